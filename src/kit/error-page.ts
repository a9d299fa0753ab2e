import { type Awaitable, attempt } from "../base/awaitable.ts";
import type { Next } from "../core/contract.ts";
import { logError } from "../core/failure.ts";
import { afterNext } from "../core/next.ts";
import { headersOf, wholeBodyOf, withBody } from "../core/respond.ts";
import { addVary, borrowBody, discard, mergeHeaders } from "../http/response.ts";
import { subrequest } from "./subrequest.ts";

/** Response headers that are valid only when the error page is served at its own URL. */
const ABOUT_RESOURCE = ["etag", "last-modified", "accept-ranges"];
/** Response headers that describe a body, and are removed when the body is replaced. */
const ABOUT_BODY = [
  "content-type",
  "content-length",
  "content-encoding",
  "content-language",
  "content-disposition",
  ...ABOUT_RESOURCE,
];

/**
 * Asks the layers further in for `page`, and sends it with the status and headers of `failure`. If they cannot make the
 * page, that is logged and `failure` is sent as it is.
 */
export function withErrorPage(request: Request, next: Next, page: string, failure: Response): Awaitable<Response> {
  return attempt(
    () =>
      afterNext(next, subrequest(request, page), (response) => {
        const isPage = response.ok || (response.status === failure.status && !isPlainError(request, response));
        if (isPage) return combine(request, failure, response);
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
export function isPlainError(request: Request, response: Response): boolean {
  const headers = headersOf(request, response);
  if (/^text\/plain\b/i.test(headers.get("content-type") ?? "")) return true;
  if (headers.has("content-length")) return headers.get("content-length") === "0";
  return bodyOf(request, response) === null;
}

function combine(request: Request, failure: Response, page: Response): Response {
  // Headers come first, as Bun forgets a content type that it inferred once the body has been touched.
  const pageHeaders = [...headersOf(request, page)];
  if (wholeBodyOf(request, failure) === undefined) discard(failure);
  return withBody(request, failure, bodyOf(request, page), (headers) => {
    for (const name of ABOUT_BODY) headers.delete(name);
    // The page's own freshness must not make the failure cacheable.
    const isStricter = (caching: string): boolean =>
      /private|no-store/i.test(caching) && !/no-store/i.test(headers.get("cache-control") ?? "");
    const isKept = ([name, value]: [string, string]): boolean =>
      name === "cache-control" ? isStricter(value) : !ABOUT_RESOURCE.includes(name);
    mergeHeaders(headers, pageHeaders.filter(isKept));
    addVary(headers, "Accept");
  });
}

/** Returns the body's text or bytes if the host has them in memory, and otherwise its stream. */
function bodyOf(request: Request, response: Response): BodyInit | null {
  const whole = wholeBodyOf(request, response) as BodyInit | null | undefined;
  return whole === undefined ? borrowBody(response) : whole;
}
