// A host such as Express runs its later routes only after our layers have returned. So the layers get a stand-in for
// that answer, and leave behind the work that the host is to do when its route sends a head.
import type { Awaitable } from "../base/awaitable.ts";
import { createKey } from "../core/keys.ts";
import { headersOf } from "../core/respond.ts";

/** Changes the headers of a response with this status. */
export type HeaderEdit = (headers: Headers, status: number) => void;

/** What one layer does to the answer of a later route. */
export interface LaterWork {
  /** Called first. If it gives a promise, the answer waits for that. */
  prepare?(status: number): Awaitable<unknown>;
  readonly edit: HeaderEdit;
}

/** The stand-in is a 404 of this type. The type survives a copy, and keeps `errorPages` from answering for those routes. */
export const UNANSWERED_TYPE = "application/x.utopia.unanswered";

/** The host sets this when it gives the stand-in. The innermost layer's work comes first. */
export const LATER_WORK = /* @__PURE__ */ createKey<readonly LaterWork[]>("later work");

/**
 * Hono's adapter sets this when Hono's own routes make the answer, which they do only for a visitor and never in the
 * background. It lists the headers that earlier middleware has set for this visitor, and that the answer will have.
 */
export const HOST_ROUTE = /* @__PURE__ */ createKey<readonly (readonly [string, string])[]>("host route");

export function standsForLaterRoute(request: Request, response: Response): boolean {
  if (!LATER_WORK.get(request) || response.status !== 404) return false;
  return headersOf(request, response).get("content-type") === UNANSWERED_TYPE;
}

export function leaveForLater(request: Request, work: LaterWork): void {
  LATER_WORK.set(request, [...(LATER_WORK.get(request) ?? []), work]);
}
