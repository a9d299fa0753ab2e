import { amend, hostResponse } from "../../core/respond.ts";
import { allowsRange, checkPreconditions, type Validators } from "../../http/conditions.ts";
import { readRange } from "../../http/range.ts";
import { type HeaderEditor, type HeaderRecord, hasNoBody } from "../../http/response.ts";
import { laterRouteOf } from "../../kit/later-route.ts";
import { useNonce } from "../security-headers/nonce.ts";
import { readDate } from "./directives.ts";
import type { Entry, Page } from "./entry.ts";
import { ageOf, timeLeft } from "./freshness.ts";
import { withNonce } from "./nonces.ts";

/** This cache's name in `Cache-Status` (RFC 9211). */
const NAME = "utopia";

/** The headers that a 304 repeats (RFC 9110, section 15.4.5), and this cache's own. */
const IN_NOT_MODIFIED = /^(?:cache-control|content-location|date|etag|expires|last-modified|vary|age|cache-status)$/;

/** A response from further in, with what this cache did in its `Cache-Status`. */
export function withReport(request: Request, response: Response, report: string): Response {
  const edit = (headers: HeaderEditor): void => headers.append("cache-status", `${NAME}; ${report}`);
  const route = laterRouteOf(request, response);
  if (!route) return amend(request, response, edit);
  route.leave(request, { edit });
  return response;
}

/** Answers from a stored response. */
export function sendEntry(request: Request, entry: Entry, report: string): Response {
  const { freshness } = entry;
  return sendPage(request, entry, `${report}; ttl=${Math.floor(timeLeft(freshness))}`, Math.floor(ageOf(freshness)));
}

/** Answers with a page, a part of it, or the 304 that the request's preconditions call for. */
export function sendPage(request: Request, page: Page, report: string, age?: number): Response {
  const { status, headers: kept, body } = page.nonces ? withNonce(page, useNonce(request) ?? "") : page;
  // Not a spread: on Node 20, each name that is added to a spread's result makes V8 build a new hidden class.
  const headers: HeaderRecord = {};
  for (const name in kept) headers[name] = kept[name] ?? "";
  headers["cache-status"] = `${kept["cache-status"] ? `${kept["cache-status"]}, ` : ""}${NAME}; ${report}`;
  if (age !== undefined) headers.age = String(age);
  if (hasNoBody(status)) return hostResponse(request, null, status, headers);
  if (status !== 200) return send(request, body, status, headers);

  if (isConditional(request) && checkPreconditions(request.headers, validatorsOf(headers, true)) === 304) {
    const repeated = Object.entries(headers).filter(([name]) => IN_NOT_MODIFIED.test(name));
    return hostResponse(request, null, 304, Object.fromEntries(repeated));
  }
  const asked =
    request.method === "GET" && !page.nonces && !headers["content-encoding"] && request.headers.get("range");
  const range = asked && allowsRange(request.headers, validatorsOf(headers, false)) && readRange(asked, body.length);
  if (!range) return send(request, body, 200, headers);
  if (range === "unsatisfiable") return hostResponse(request, null, 416, { "content-range": `bytes */${body.length}` });
  headers["content-range"] = `bytes ${range.start}-${range.end - 1}/${body.length}`;
  return send(request, body.subarray(range.start, range.end), 206, headers);
}

export function isConditional({ headers }: Request): boolean {
  return headers.has("if-none-match") || headers.has("if-modified-since");
}

function validatorsOf(headers: HeaderRecord, isWeak: boolean): Validators {
  const { etag = "\0", date, "last-modified": modified = isWeak ? date : undefined } = headers;
  return { etag: etag.replace(/^W\//, isWeak ? "" : "\0"), modified: readDate(modified) };
}

function send(request: Request, bytes: Uint8Array, status: number, headers: HeaderRecord): Response {
  headers["content-length"] = String(bytes.length);
  const body = request.method === "HEAD" ? null : (bytes as BodyInit);
  // `fetch` may have decoded this body. Our servers check the encoding of a response that is not of their own kind.
  if (headers["content-encoding"]) return new Response(body, { status, headers });
  return hostResponse(request, body, status, headers);
}
