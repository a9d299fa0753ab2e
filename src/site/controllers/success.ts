import { onWorkerd } from "../../base/runtime.ts";
import { amend, hostResponse, respondWithText } from "../../core/respond.ts";
import { bestOffer } from "../../http/accept.ts";
import { byteStreamOf, release } from "../../http/body.ts";
import { addVary, type HeaderRecord, hasNoBody, isResponse, mergeHeaders, plainText } from "../../http/response.ts";
import { useNonce } from "../../layers/security-headers/nonce.ts";
import { nonceAttribute } from "../../markup/escape/text.ts";
import { Markup, ScriptedMarkup } from "../../markup/markup.ts";
import { isFields } from "../../url/fields.ts";
import { pendingPageResponse } from "../page.ts";

/** A function that turns a value given to `succeed` into the body of one media type. */
export type MediaTypeEncoder = (value: unknown) => string | Uint8Array<ArrayBuffer>;

type Body = ReturnType<MediaTypeEncoder> | Blob | AsyncIterable<unknown>;

/** The response for `succeed(value, init)`. */
export function success(
  request: Request,
  encoders: ReadonlyMap<string, MediaTypeEncoder>,
  value: unknown,
  init?: ResponseInit,
): Response {
  try {
    return respondWith(request, encoders, value, init);
  } catch (error) {
    release(value);
    throw error;
  }
}

function respondWith(
  request: Request,
  encoders: ReadonlyMap<string, MediaTypeEncoder>,
  value: unknown,
  init: ResponseInit | undefined,
): Response {
  const given = init?.headers && new Headers(init.headers);
  const status = init?.status ?? pendingPageResponse(request)?.status ?? 200;
  const response =
    value === undefined
      ? hostResponse(request, null, init?.status ?? (status === 200 ? 204 : status), {})
      : negotiate(request, encoders, value, status);
  if (!given || response.status === 406) return response;
  return amend(request, response, (headers) => mergeHeaders(headers, given));
}

/** The response for `fail(status, message)`. */
export function failure(request: Request, message: unknown, status: number): Response {
  const value = message instanceof Error ? String(message) : withNonce(request, message ?? "");
  return write(request, encode(value), status, usualType(value));
}

function negotiate(
  request: Request,
  encoders: ReadonlyMap<string, MediaTypeEncoder>,
  given: unknown,
  status: number,
): Response {
  const value = given instanceof ArrayBuffer ? new Uint8Array(given) : withNonce(request, given);
  const usual = usualType(value);
  if (encoders.size === 0) return write(request, encode(value), status, usual);

  const offers = [...new Set([usual, ...encoders.keys()])];
  const type = bestOffer(request.headers.get("accept") || "*/*", offers);
  if (!type) release(value);
  const response = type
    ? write(request, (encoders.get(type) ?? encode)(value), status, type)
    : plainText(406, `Not Acceptable: ask for ${offers.join(" or ")}.`);
  return amend(request, response, (headers) => addVary(headers, "Accept"));
}

function withNonce(request: Request, value: unknown): unknown {
  return value instanceof ScriptedMarkup ? new Markup(value.with(nonceAttribute({ nonce: useNonce(request) }))) : value;
}

function usualType(value: unknown): string {
  if (typeof value === "string") return "text/plain";
  if (value instanceof Markup) return "text/html";
  if (value instanceof Blob && value.type) return value.type;
  return isBytes(value) ? "application/octet-stream" : "application/json";
}

function isBytes(value: unknown): boolean {
  return value instanceof Uint8Array || value instanceof DataView || value instanceof Blob || isStream(value);
}

/** One of the Web's or of Node's, or a generator. */
function isStream(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === "object" && value !== null && Symbol.asyncIterator in value;
}

function encode(value: unknown): Body {
  if (typeof value === "string" || value instanceof Markup) return String(value);
  if (value instanceof Uint8Array) return value as Uint8Array<ArrayBuffer>;
  if (Array.isArray(value) || isFields(value)) return isStream(value) ? value : JSON.stringify(value);
  // JSON would give {} for each of the rest.
  if (value instanceof Promise) throw new TypeError("succeed() was given a promise. Await it first.");
  if (isResponse(value)) throw new TypeError("succeed() was given a Response. Return that itself.");
  if (value instanceof DataView) return encode(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
  if (value instanceof Blob) return value;
  if (isStream(value)) return value;
  if (value instanceof Set) return JSON.stringify([...value]);
  return JSON.stringify(value instanceof Map ? Object.fromEntries(value) : value);
}

function write(request: Request, body: Body, status: number, type: string): Response {
  const needsCharset = type.startsWith("text/") && !type.includes("charset=");
  const headers: HeaderRecord = { "content-type": needsCharset ? `${type}; charset=utf-8` : type };
  if (typeof body === "string") return respondWithText(request, body, status, headers);
  if (hasNoBody(status)) {
    release(body);
    return hostResponse(request, null, status, headers);
  }
  if (body instanceof Blob) headers["content-length"] = String(body.size);
  // workerd drops the response of a client that has left, and does not cancel its body.
  if (isStream(body))
    return hostResponse(request, byteStreamOf(body, onWorkerd ? request.signal : undefined), status, headers);
  // A copy, as `new Response` makes one: the caller may fill the same buffer for the next visitor.
  return hostResponse(request, body instanceof Uint8Array ? new Uint8Array(body) : body, status, headers);
}
