// A host such as Express runs its later routes only after our layers have returned. So the layers get a placeholder in
// place of that route's response, and register the work that the host must do when the route sends its headers.
import type { Awaitable } from "../base/awaitable.ts";
import { createKey } from "../core/keys.ts";
import { headersOf } from "../core/respond.ts";

/** The function with which `withHeaders` changes the headers of a response, given its status. */
export type HeaderEdit = (headers: Headers, status: number) => void;

/** What one layer does to the answer of a later route. */
export interface LaterWork {
  /** Called first. If it gives a promise, the answer waits for that. */
  prepare?(status: number): Awaitable<unknown>;
  readonly edit: HeaderEdit;
}

/**
 * The placeholder is a 404 of this content type. The type survives a copy, and keeps `errorPages` from replacing the
 * 404.
 */
export const UNANSWERED_TYPE = "application/x.utopia.unanswered";

/** The host sets this when it returns the placeholder. The innermost layer's work comes first in the list. */
export const LATER_WORK = /* @__PURE__ */ createKey<readonly LaterWork[]>("later work");

/**
 * Hono's adapter sets this when Hono's own routes make the response. They run only for a visitor's request, and never
 * in the background. The value lists the headers that earlier middleware has set for this visitor, which the response
 * will also have.
 */
export const HOST_ROUTE = /* @__PURE__ */ createKey<readonly (readonly [string, string])[]>("host route");

export function standsForLaterRoute(request: Request, response: Response): boolean {
  if (!LATER_WORK.get(request) || response.status !== 404) return false;
  return headersOf(request, response).get("content-type") === UNANSWERED_TYPE;
}

export function leaveForLater(request: Request, work: LaterWork): void {
  LATER_WORK.set(request, [...(LATER_WORK.get(request) ?? []), work]);
}
