import type { StandardSchemaV1 } from "@standard-schema/spec";
import { Slot } from "../../core/visit.ts";
import { createResponse, plainText } from "../../http/response.ts";
import { markedEncoding } from "../../http/text.ts";
import { nestFields } from "./fields.ts";
import { type BodyLimits, fieldMeter, jsonDepthMeter, type Meter, readBytes } from "./limits.ts";

/** Kept because a body can be read only once. */
const PARSED_BODY = new Slot<Promise<unknown>>();

const malformed = (reason: string): Response => plainText(400, `Bad Request: ${reason}.`);
const unsupported = (reason: string): Response => plainText(415, `Unsupported Media Type: ${reason}.`);

/** A request's body as data. Throws a `Response` that names what is wrong with it. */
export async function readBody(request: Request, limits: BodyLimits, schema?: StandardSchemaV1): Promise<unknown> {
  const value = await (PARSED_BODY.get(request) ?? PARSED_BODY.set(request, parse(request, limits)));
  if (schema) return validate(value, schema);
  if (typeof value !== "object" || value === null) throw malformed("the JSON is not an object or an array");
  return value;
}

async function parse(request: Request, limits: BodyLimits): Promise<unknown> {
  const header = request.headers.get("content-type") ?? "";
  const type = header.replace(/;.*/s, "").trim().toLowerCase();
  const charset = parameter(header, "charset") ?? "utf-8";
  if (!/^(?:identity)?$/i.test(request.headers.get("content-encoding") ?? "")) {
    throw unsupported("send the body without a Content-Encoding");
  }

  if (/^application\/(?:.+\+)?json$/.test(type)) return parseJson(request, charset, limits);
  if (type === "application/x-www-form-urlencoded") {
    const bytes = await readBytes(request, limits.size, fieldMeter("&", 0, limits));
    return nestFields(parseUrlEncoded(bytes, charset), limits.depth);
  }
  if (type === "multipart/form-data") return nestFields(await parseMultipart(request, header, limits), limits.depth);

  const refusal = unsupported("send JSON, a URL-encoded form or a multipart form, with its Content-Type");
  if (type) throw refusal;
  await readBytes(request, limits.size, (chunk) => {
    if (chunk.length > 0) throw refusal;
  });
  return {};
}

async function parseJson(request: Request, charset: string, limits: BodyLimits): Promise<unknown> {
  // The meter reads bytes as UTF-8, so it sees a body in any other encoding once that is decoded.
  const meter = jsonDepthMeter(limits);
  let isUtf8: boolean | undefined;
  const meterUtf8: Meter = (chunk) => {
    isUtf8 ??= /^utf-?8$/i.test(charset) && (chunk[0] ?? 0) < 0xfe;
    if (isUtf8) meter(chunk);
  };
  const bytes = await readBytes(request, limits.size, meterUtf8);
  const text = decode(bytes, markedEncoding(bytes) ?? charset);
  if (!isUtf8) meter(new TextEncoder().encode(text));
  try {
    return JSON.parse(text);
  } catch (error) {
    throw malformed(`the body is not JSON (${(error as Error).message})`);
  }
}

function parseUrlEncoded(bytes: Uint8Array, charset: string): [string, string][] {
  const unescapePart = (part: string): string =>
    part.replaceAll("+", " ").replace(/(?:%[\da-f]{2})+/gi, (run) => {
      const escaped = Uint8Array.from(run.slice(1).split("%"), (hex) => Number.parseInt(hex, 16));
      return decode(escaped, charset, true);
    });

  // A body that was kept in a file ends in white space; a value's own would be escaped.
  const text = decode(bytes, markedEncoding(bytes) ?? charset).trimEnd();
  return text
    .split("&")
    .filter(Boolean)
    .map((pair) => {
      const [name = "", ...value] = pair.split("=");
      return [unescapePart(name), unescapePart(value.join("="))];
    });
}

async function parseMultipart(request: Request, header: string, limits: BodyLimits): Promise<FormData> {
  const boundary = parameter(header, "boundary");
  if (!boundary) throw malformed("the Content-Type names no boundary");
  const bytes = await readBytes(request, limits.size, fieldMeter(`\r\n--${boundary}`, 1, limits));
  const headers = { "content-type": `multipart/form-data; boundary="${boundary}"` };
  try {
    return await new Response(bytes, { headers }).formData();
  } catch {
    throw malformed("the multipart form is incomplete or damaged");
  }
}

async function validate(value: unknown, schema: StandardSchemaV1): Promise<unknown> {
  if (!schema["~standard"]) throw new TypeError("body(schema) takes a Standard Schema, such as Zod's or Valibot's.");
  const result = await schema["~standard"].validate(value);
  if (!result.issues) return result.value;
  const problems = result.issues.map(({ message, path = [] }) => ({
    path: Array.from(path, (step) => (typeof step === "object" ? step.key : step)),
    message,
  }));
  throw createResponse(JSON.stringify({ problems }), 422, { "content-type": "application/json" });
}

function parameter(header: string, name: string): string | undefined {
  const match = new RegExp(`;\\s*${name}=(?:"([^"]*)"|([^;\\s]+))`, "i").exec(header);
  return match?.[1] ?? match?.[2];
}

function decode(bytes: Uint8Array, charset: string, keepMark = false): string {
  try {
    return new TextDecoder(charset, { fatal: true, ignoreBOM: keepMark }).decode(bytes);
  } catch (error) {
    if (error instanceof RangeError) throw unsupported(`the charset ${charset} is unknown. Send UTF-8`);
    throw malformed(`the body is not ${charset} text. Send UTF-8, or name the charset in Content-Type`);
  }
}
