import { stateOf } from "../../core/visit.ts";
import { bestOffer } from "../../http/accept.ts";
import { addVary, amend, mergeHeaders, plainText, respond, respondWithText } from "../../http/response.ts";
import { Markup } from "../../markup/markup.ts";

/** Writes a value that `succeed` was given in some media type. */
export type Encoder = (value: unknown) => string | Uint8Array<ArrayBuffer>;

/** The response for `succeed(value, init)`. */
export function success(
  request: Request,
  encoders: ReadonlyMap<string, Encoder>,
  value: unknown,
  init?: ResponseInit,
): Response {
  const status = init?.status ?? stateOf(request).visit.page?.status ?? 200;
  const response =
    value === undefined
      ? respond(null, init?.status ?? (status === 200 ? 204 : status), {})
      : negotiate(request, encoders, value instanceof ArrayBuffer ? new Uint8Array(value) : value, status);
  const given = init?.headers;
  if (!given || response.status === 406) return response;
  return amend(response, (headers) => mergeHeaders(headers, new Headers(given)));
}

function negotiate(request: Request, encoders: ReadonlyMap<string, Encoder>, value: unknown, status: number): Response {
  const usual = usualType(value);
  if (encoders.size === 0) return write(request, encode(value), status, usual);

  const offers = [...new Set([usual, ...encoders.keys()])];
  const type = bestOffer(request.headers.get("accept") || "*/*", offers);
  const response = type
    ? write(request, (encoders.get(type) ?? encode)(value), status, type)
    : plainText(406, `Not Acceptable: ask for ${offers.join(" or ")}.`);
  return amend(response, (headers) => addVary(headers, "Accept"));
}

function usualType(value: unknown): string {
  if (typeof value === "string") return "text/plain";
  if (value instanceof Markup) return "text/html";
  return value instanceof Uint8Array ? "application/octet-stream" : "application/json";
}

function encode(value: unknown): ReturnType<Encoder> {
  if (typeof value === "string" || value instanceof Markup) return String(value);
  if (value instanceof Uint8Array) return value as Uint8Array<ArrayBuffer>;
  if (value instanceof Promise) throw new TypeError("succeed() was given a promise. Await it first.");
  return JSON.stringify(value);
}

function write(request: Request, body: ReturnType<Encoder>, status: number, type: string): Response {
  const headers = { "content-type": type.startsWith("text/") ? `${type}; charset=utf-8` : type };
  return typeof body === "string" ? respondWithText(request, body, status, headers) : respond(body, status, headers);
}
