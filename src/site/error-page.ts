import { type Awaitable, attempt } from "../base/awaitable.ts";
import { afterNext } from "../core/answer.ts";
import type { Next } from "../core/contract.ts";
import { logError } from "../core/failure.ts";
import { follow, Slot } from "../core/visit.ts";
import { addVary, discard, mergeHeaders } from "../http/response.ts";
import { escapeIllegal } from "../url/escape.ts";
import { takePageResponse } from "./page.ts";

/** Request headers that speak of the first request's body or of the resource that it wanted. */
const ABOUT_REQUEST = /^(?:content-|if-|range$|transfer-encoding$|accept-encoding$|upgrade$|expect$)/;
/** Response headers that speak of a body, and go when it goes. */
const ABOUT_BODY = /^(?:content-(?:type|length|encoding|language|disposition)|etag|last-modified|accept-ranges)$/;

/** Set once an error page is asked for. That request is not the visitor's, so no host's routes may take it. */
export const ASKED_FOR_ERROR_PAGE = new Slot<true>();

/**
 * Asks the layers further in for `page` and sends it with the status and headers of `failure`.
 * If the page cannot be had, that is logged and `failure` goes out as it is.
 */
export function withErrorPage(request: Request, next: Next, page: string, failure: Response): Awaitable<Response> {
  takePageResponse(request);
  ASKED_FOR_ERROR_PAGE.set(request, true);
  const headers = [...request.headers].filter(([name]) => !ABOUT_REQUEST.test(name));
  const url = new URL(request.url).origin + escapeIllegal(page);

  return attempt(
    () =>
      afterNext(next, follow(request, new Request(url, { headers, signal: request.signal })), (response) => {
        const isPage = response.ok || (response.status === failure.status && !isBare(response));
        if (isPage) return combine(failure, response);
        discard(response);
        throw new Error(`it answered ${response.status}. Check that it exists, and that no layer guards it.`);
      }),
    (cause) => {
      logError(new Error(`The error page ${page} failed`, { cause }), request);
      return failure;
    },
  );
}

/** Whether a response has no body, or only plain text. */
export function isBare(response: Response): boolean {
  const { headers } = response;
  if (/^text\/plain\b/i.test(headers.get("content-type") ?? "")) return true;
  return headers.get("content-length") === "0" || (!headers.has("content-length") && response.body === null);
}

function combine(failure: Response, page: Response): Response {
  const headers = new Headers([...failure.headers].filter(([name]) => !ABOUT_BODY.test(name)));
  const pageHeaders = new Headers(page.headers);
  for (const name of ["etag", "last-modified", "accept-ranges"]) pageHeaders.delete(name);
  // The page's own freshness must not make the failure cacheable.
  const restrictsCaching = /private|no-store/i.test(pageHeaders.get("cache-control") ?? "");
  if (!restrictsCaching || /no-store/i.test(headers.get("cache-control") ?? "")) pageHeaders.delete("cache-control");
  mergeHeaders(headers, pageHeaders);
  addVary(headers, "Accept");
  discard(failure);
  return new Response(page.body, { status: failure.status, headers });
}
