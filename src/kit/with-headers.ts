import type { Awaitable } from "../base/awaitable.ts";
import type { Next } from "../core/contract.ts";
import { FAILURE, failureResponse } from "../core/failure.ts";
import { afterNext } from "../core/next.ts";
import { amend } from "../core/respond.ts";
import { stateOf } from "../core/visit.ts";
import { type HeaderEdit, laterRouteOf } from "./later-route.ts";

export interface WithHeadersOptions {
  /**
   * Under Express, also calls the edit before a later route runs, with the status 0. The route and the layers above
   * can then read those headers, and what they change stays. Default: false.
   */
  early?: boolean;
}

/**
 * Calls `next`, and lets `edit` change the headers of the response. `edit` gets a copy of whatever is sent: an answer,
 * a thrown one, the 500 of an error, or the answer of a later Hono or Express route. An error is still thrown on.
 *
 * @example
 * const noIndex: Layer = (request, next) =>
 *   withHeaders(request, next, (headers) => headers.set("x-robots-tag", "noindex"));
 */
export function withHeaders(
  request: Request,
  next: Next,
  edit: HeaderEdit,
  options?: WithHeadersOptions,
): Awaitable<Response> {
  return onEveryResponse(request, next, (response) => {
    const route = laterRouteOf(request, response);
    if (!route) return edited(request, response, edit);
    if (options?.early) return route.editEarly(request, response, edit);
    route.leave(request, { edit });
    return response;
  });
}

function edited(request: Request, response: Response, edit: HeaderEdit): Response {
  const { host } = stateOf(request).visit;
  const copy = amend(request, response, unchanged);
  // Our own layers use only the plain methods, with names in lower case. That saves building a `Headers`.
  edit((host.isLight?.(request) ? host.editorOf?.(copy) : copy.headers) as Headers, copy.status);
  return copy;
}

function unchanged(): void {}

/**
 * Calls `next`, and tells `observe` the status of the response. It sees every response that `withHeaders` would, and
 * makes no copy.
 *
 * @example
 * const count: Layer = (request, next) => withStatus(request, next, (status) => metrics.add(status));
 */
export function withStatus(request: Request, next: Next, observe: (status: number) => void): Awaitable<Response> {
  return onEveryResponse(request, next, (response) => {
    const route = laterRouteOf(request, response);
    if (route) route.leave(request, { edit: (_headers, status) => observe(status) });
    else observe(response.status);
    return response;
  });
}

/** Calls `use` once, with what `next` has returned or thrown, or with the response that its error will get. */
function onEveryResponse(request: Request, next: Next, use: (response: Response) => Response): Awaitable<Response> {
  return afterNext(next, request, use, (error) => {
    FAILURE.set(request, { error, response: use(failureResponse(error, request)) });
  });
}
