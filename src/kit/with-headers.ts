import { type Awaitable, attempt } from "../base/awaitable.ts";
import type { Next } from "../core/contract.ts";
import { FAILURE, failureResponse } from "../core/failure.ts";
import { afterNext } from "../core/next.ts";
import { amend } from "../core/respond.ts";
import { stateOf } from "../core/visit.ts";
import { type HeaderEdit, leaveForLater, standsForLaterRoute } from "./later-route.ts";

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
  function defer(standIn: Response): Deferred {
    return options?.early ? editEarly(request, standIn, edit) : [standIn, edit];
  }
  return onEveryResponse(request, next, defer, (response) => {
    // Our own layers use only the plain methods, with names in lower case. That saves building a `Headers`.
    if (stateOf(request).visit.host.isLight?.(request)) {
      return amend(request, response, (headers) => edit(headers as Headers, response.status));
    }
    const copy = amend(request, response, () => {});
    edit(copy.headers, copy.status);
    return copy;
  });
}

/**
 * Calls `next`, and tells `observe` the status of the response. It sees every response that `withHeaders` would, and
 * makes no copy.
 *
 * @example
 * const count: Layer = (request, next) => withStatus(request, next, (status) => metrics.add(status));
 */
export function withStatus(request: Request, next: Next, observe: (status: number) => void): Awaitable<Response> {
  return onEveryResponse(
    request,
    next,
    (standIn) => [standIn, (_headers, status) => observe(status)],
    (response) => {
      observe(response.status);
      return response;
    },
  );
}

/** These headers are lists that any layer or route may add to. */
const ADDS_UP = /^(?:set-cookie|vary)$/;

/**
 * The placeholder that goes up in place of a later route's response, and the edit to make when that route sends its
 * headers.
 */
type Deferred = [standIn: Response, later: HeaderEdit];

/**
 * Edits the placeholder at once. When the route answers, the edit runs again for each header that nobody has changed
 * since.
 */
function editEarly(request: Request, standIn: Response, edit: HeaderEdit): Deferred {
  const copy = amend(request, standIn, () => {});
  const before = new Headers(copy.headers);
  edit(copy.headers, 0);
  const early = [...copy.headers].filter(([name, value]) => !ADDS_UP.test(name) && value !== before.get(name));
  function later(headers: Headers, status: number): void {
    const changed = new Map<string, string | null>();
    for (const [name, value] of early) {
      if (headers.get(name) === value) put(headers, name, before.get(name));
      else changed.set(name, headers.get(name));
    }
    edit(headers, status);
    for (const [name, value] of changed) put(headers, name, value);
  }
  return [copy, later];
}

function put(headers: Headers, name: string, value: string | null): void {
  if (value === null) headers.delete(name);
  else headers.set(name, value);
}

function onEveryResponse(
  request: Request,
  next: Next,
  defer: (standIn: Response) => Deferred,
  use: (response: Response) => Response,
): Awaitable<Response> {
  let hasAnswer = false;
  function useAnswer(response: Response): Response {
    hasAnswer = true;
    if (!standsForLaterRoute(request, response)) return use(response);
    const [standIn, edit] = defer(response);
    leaveForLater(request, { edit });
    return standIn;
  }
  return attempt(
    () => afterNext(next, request, useAnswer),
    (error) => {
      // The callback is not called again for an error of its own.
      if (!hasAnswer) FAILURE.set(request, { error, response: use(failureResponse(error, request)) });
      throw error;
    },
  );
}
