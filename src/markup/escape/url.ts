import { escapeIllegal, escapeSegment } from "../../url/escape.ts";
import { Markup, Raw, stringOf } from "../markup.ts";
import { escapeHtml, unescapeHtml } from "./text.ts";

const INVALID = "about:invalid";
const RUNS_CODE = /^(?:javascript|vbscript|livescript|blob|filesystem|data):/i;
const HARMLESS_DATA = /^data:(?:image\/(?:png|gif|jpeg|webp|avif|bmp|x-icon)|(?:audio|video|font)\/[\w-]+)[;,]/i;

/** Matches a URL that has not got past its host. */
export const IN_HOST = /^(?:(?:https?|ftp|wss?):[/\\]*|(?:[a-z][a-z\d+.-]*:)?[/\\]{2,})([^/\\?#]*)$/i;

/** Matches a URL that ends where a field of its query starts. */
export const STARTS_FIELD = /(?:\?|&|&amp;)$/;

/** A path, a query or a fragment with its delimiter, which is percent-encoded already. */
class EncodedPart {
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  toString(): string {
    return this.#text;
  }
}

/** Marks a value that the compiler knows to be a part of a `URL`. */
export function encodedPart(value: unknown): unknown {
  return typeof value === "string" && /^[/?#]/.test(value) ? new EncodedPart(value) : value;
}

/** A URL as a browser reads it: without the control characters and spaces at its start, or any tab or line break. */
export function asBrowserReads(url: string): string {
  return url.replace(/^[\0- ]+|[\t\n\r]/g, "");
}

export function runsCode(url: string): boolean {
  // No scheme that runs code starts like a path or like "http".
  if (url[0] === "/" || url[0] === "h" || !url.includes(":")) return false;
  const read = asBrowserReads(url);
  return RUNS_CODE.test(read) && !HARMLESS_DATA.test(read);
}

/** In a query or a fragment. */
export function urlQuery(value: unknown): string {
  if (Number.isSafeInteger(value)) return `${value}`;
  if (value instanceof Raw) return value.toString();
  const text = plainOf(value);
  return /^[\w.~-]*$/.test(text) ? text : escapeSegment(text).replaceAll("'", "%27");
}

/** Where a field of a query starts. `URLSearchParams` gives whole fields there. */
export function urlFields(value: unknown): string {
  return value instanceof URLSearchParams ? escapeHtml(value.toString()) : urlQuery(value);
}

/** In a path, where `/` stays. So do `@` and `+`, for `mailto:` and `tel:`. */
export function urlPath(value: unknown): string {
  if (Number.isSafeInteger(value)) return `${value}`;
  if (value instanceof EncodedPart) return escapeHtml(escapeIllegal(value.toString()));
  const escaped = urlQuery(value);
  if (!escaped.includes("%") || value instanceof Raw) return escaped;
  return escaped.replace(/%(?:2F|40|2B)/g, decodeURIComponent);
}

/** An attribute whose whole value is the hole. */
export function wholeUrl(before: string, quote: string, value: unknown): string {
  if (value === null || value === undefined) return "";
  if (value instanceof Raw) return before + value + quote;
  const target = plainOf(value);
  return before + (runsCode(target) ? INVALID : escapeHtml(target)) + quote;
}

/**
 * Builds a URL whose scheme and host depend on the values. `texts` are the author's, one more than the values. A value
 * at the very start is taken as a URL. A value that follows it, or an origin, and starts with a delimiter continues
 * that URL. Any other value is encoded as text for a path or a query.
 */
export function url(texts: readonly string[], ...values: unknown[]): string {
  return buildUrl(texts, values, escapeHtml);
}

/** The same as plain text, for a namespaced tag to pass on. */
export function plainUrl(texts: readonly string[], ...values: unknown[]): string {
  return buildUrl(texts, values, String);
}

/** `Markup` is already escaped, so it is unescaped before it is checked as a URL. */
function plainOf(value: unknown): string {
  const isEscaped = value instanceof Markup && !(value instanceof Raw);
  return isEscaped ? unescapeHtml(String(value)) : stringOf(value);
}

function buildUrl(texts: readonly string[], values: readonly unknown[], escapeWhole: (text: string) => string): string {
  let written = texts[0] ?? "";
  /** The same URL before it is escaped for HTML. */
  let plain = asBrowserReads(written);
  let namesHost = /^[/\\]{2}/.test(plain);
  const unescaped = plain + values.map((value, index) => stringOf(value) + texts[index + 1]).join("");
  if (runsCode(unescaped) && !(plain === "" && values[0] instanceof Raw)) return INVALID;

  let followsStart = false;
  for (const [index, value] of values.entries()) {
    const isStart = index === 0 && plain === "";
    const isEncoded: boolean = !isStart && isEncodedAt(plain, value, followsStart);
    let part: string = isEncoded ? escapeIllegal(plainOf(value)) : partOf(plain, value, isStart);
    const host = isStart || value instanceof Raw ? undefined : IN_HOST.exec(plain)?.[1];
    if (host === "") return INVALID;
    if (host && !/^(?:[/?#]|$)/.test(part)) part = `/${part}`;

    const after = texts[index + 1] ?? "";
    written += ((isStart || isEncoded) && !(value instanceof Raw) ? escapeWhole(part) : part) + after;
    followsStart = after === "" && (isStart || isEncoded || (followsStart && part === ""));
    if (isStart || value instanceof Raw) namesHost ||= /^[/\\]{2}/.test(asBrowserReads(plain + part));
    plain = asBrowserReads(plain + part + after);
  }
  if (runsCode(plain) && !(values[0] instanceof Raw)) return INVALID;
  // Two slashes that only met by chance would turn the next segment into a host.
  return !namesHost && /^[/\\]{2}/.test(plain) ? `/.${written.trimStart()}` : written;
}

/** Whether a value that stands after `before` is a part of a URL already, and no text to be encoded. */
function isEncodedAt(before: string, value: unknown, followsStart: boolean): boolean {
  if (value instanceof URLSearchParams) return /[?#]/.test(before) && STARTS_FIELD.test(before);
  if (value instanceof Raw || before.includes("#")) return false;
  if (value instanceof EncodedPart && !before.includes("?")) return true;
  if (!followsStart && !IN_HOST.test(before)) return false;
  // After "/" or "=" a plain value is expected, so "#jazz" is text, such as a hashtag.
  if (/[/=]$/.test(before)) return false;
  return (before.includes("?") ? /^#/ : /^[/?#]/).test(plainOf(value));
}

function partOf(before: string, value: unknown, isStart: boolean): string {
  if (isStart || value instanceof Raw) return plainOf(value);
  return /[?#]/.test(before) ? urlQuery(value) : urlPath(value);
}
