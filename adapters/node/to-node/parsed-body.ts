import type { IncomingMessage } from "node:http";
import { isDeepStrictEqual } from "node:util";
import { pulledStream } from "../../../src/http/body.ts";
import { nestFields } from "../../../src/url/fields.ts";

/** Where body parsers leave their work. */
interface Parsed {
  rawBody?: unknown;
  body?: unknown;
}

const LOST =
  "toNode: the host has already read this request's body, in a form that cannot be rebuilt. " +
  "Put toNode before the body parser, or keep the bytes in req.rawBody.";

/** A body in place of one that the host has read, with `headers` changed to match. One that is lost fails when read. */
export function rebuildBody(incoming: IncomingMessage, headers: Headers): BodyInit {
  const { rawBody, body } = incoming as Parsed;
  const type = headers.get("content-type") ?? "";
  const content = rawBody instanceof Uint8Array ? rawBody : serialize(body, type);
  if (content === undefined) return pulledStream(() => Promise.reject(new Error(LOST)));

  const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
  if (typeof content === "string" && type) headers.set("content-type", type.replace(/(charset=)[^;]+/i, "$1utf-8"));
  // Parsers inflate what they read.
  headers.delete("content-encoding");
  headers.delete("transfer-encoding");
  headers.set("content-length", String(bytes.length));
  return bytes as BodyInit;
}

function serialize(body: unknown, type: string): string | Uint8Array | undefined {
  if (body === undefined || body instanceof Uint8Array) return body;
  if (/^[^;]*[/+]json\s*(?:;|$)/i.test(type))
    return typeof body === "string" && isJson(body) ? body : JSON.stringify(body);
  if (typeof body === "string") return body;
  if (!/^application\/x-www-form-urlencoded/i.test(type)) return undefined;
  return new URLSearchParams(Object.entries(body ?? {}).flatMap(([name, value]) => fieldsOf(name, value))).toString();
}

/** Tells the text of a JSON body, which a text parser leaves, from a string that a JSON parser found in one. */
function isJson(text: string): boolean {
  try {
    return typeof JSON.parse(text) === "object";
  } catch {
    return false;
  }
}

/**
 * The fields that give a value again when `body()` reads them. A list's rows are written as `rows[][name]`, unless
 * that would run two rows together; then they are numbered, as they must have been when they were sent.
 */
function fieldsOf(name: string, value: unknown): [string, string][] {
  const unnumbered = flatten(name, value, false);
  const numbered = flatten(name, value, true);
  if (isDeepStrictEqual(unnumbered, numbered)) return numbered;
  try {
    return isDeepStrictEqual(nestFields(unnumbered, Infinity)[name], structuredClone(value)) ? unnumbered : numbered;
  } catch {
    return numbered;
  }
}

function flatten(name: string, value: unknown, numbersRows: boolean): [string, string][] {
  if (typeof value !== "object" || value === null) return [[name, String(value)]];
  const isList = Array.isArray(value);
  if (isList && value.every((item) => typeof item !== "object")) {
    // A name that stands once is no list, and inside a row one that is repeated starts the next row.
    const needsBrackets = !name.endsWith("[]") && (value.length === 1 || name.includes("[]"));
    return value.map((item) => [needsBrackets ? `${name}[]` : name, String(item)]);
  }
  return Object.entries(value).flatMap(([key, item]) =>
    flatten(`${name}[${isList && !numbersRows ? "" : key}]`, item, numbersRows),
  );
}
