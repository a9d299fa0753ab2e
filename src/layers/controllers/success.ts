import { amend, respond, respondWithText } from "../../core/respond.ts";
import { bestOffer } from "../../http/accept.ts";
import { addVary, mergeHeaders, plainText } from "../../http/response.ts";
import { Markup } from "../../markup/markup.ts";
import { PAGE_RESPONSE } from "../../site/page.ts";

/** Writes a value that `succeed` was given in some media type. */
export type Encoder = (value: unknown) => string | Uint8Array<ArrayBuffer>;

/** The response for `succeed(value, init)`. */
export function success(
  request: Request,
  encoders: ReadonlyMap<string, Encoder>,
  value: unknown,
  init?: ResponseInit,
): Response {
  const status = init?.status ?? PAGE_RESPONSE.get(request)?.status ?? 200;
  const response =
    value === undefined
      ? respond(request, null, init?.status ?? (status === 200 ? 204 : status), {})
      : negotiate(request, encoders, value instanceof ArrayBuffer ? new Uint8Array(value) : value, status);
  const given = init?.headers;
  if (!given || response.status === 406) return response;
  return amend(request, response, (headers) => mergeHeaders(headers, new Headers(given)));
}

function negotiate(request: Request, encoders: ReadonlyMap<string, Encoder>, value: unknown, status: number): Response {
  const usual = usualType(value);
  if (encoders.size === 0) return write(request, encode(value), status, usual);

  const offers = [...new Set([usual, ...encoders.keys()])];
  const type = bestOffer(request.headers.get("accept") || "*/*", offers);
  const response = type
    ? write(request, (encoders.get(type) ?? encode)(value), status, type)
    : plainText(406, `Not Acceptable: ask for ${offers.join(" or ")}.`);
  return amend(request, response, (headers) => addVary(headers, "Accept"));
}

function usualType(value: unknown): string {
  if (typeof value === "string") return "text/plain";
  if (value instanceof Markup) return "text/html";
  return value instanceof Uint8Array ? "application/octet-stream" : "application/json";
}

function encode(value: unknown): ReturnType<Encoder> {
  if (typeof value === "string" || value instanceof Markup) return String(value);
  // A copy, as `new Response` makes one: the caller may fill the same buffer for the next visitor.
  if (value instanceof Uint8Array) return new Uint8Array(value);
  if (value instanceof Promise) throw new TypeError("succeed() was given a promise. Await it first.");
  return JSON.stringify(value);
}

function write(request: Request, body: ReturnType<Encoder>, status: number, type: string): Response {
  const headers = { "content-type": type.startsWith("text/") ? `${type}; charset=utf-8` : type };
  return typeof body === "string"
    ? respondWithText(request, body, status, headers)
    : respond(request, body, status, headers);
}
