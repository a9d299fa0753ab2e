// A host such as Express runs its later routes only after our layers have returned. So the layers get a placeholder in
// place of that route's response, and register the work that the host must do when the route sends its headers.
import type { Awaitable } from "../base/awaitable.ts";
import { createKey } from "../core/keys.ts";

/** The function with which `withHeaders` changes the headers of a response, given its status. */
export type HeaderEdit = (headers: Headers, status: number) => void;

/** What one layer does to the answer of a later route. */
export interface LaterWork {
  /** Called first. If it gives a promise, the answer waits for that. */
  prepare?(status: number): Awaitable<unknown>;
  readonly edit: HeaderEdit;
}

/** A route that has yet to run. Its host implements this, so that an app with no such host does not carry the code. */
export interface LaterRoute {
  /** The work that layers have left so far, the innermost layer's first. */
  readonly work: readonly LaterWork[];
  isPlaceholder(request: Request, response: Response): boolean;
  leave(request: Request, work: LaterWork): void;
  /** Returns an edited copy of the placeholder, and leaves the same edit for the route's answer. */
  editEarly(request: Request, placeholder: Response, edit: HeaderEdit): Response;
}

/** The host sets this when it returns the placeholder. */
export const LATER_ROUTE = /* @__PURE__ */ createKey<LaterRoute>("later route");

/**
 * Hono's adapter sets this when Hono's own routes make the response. They run only for a visitor's request, and never
 * in the background. The value lists the headers that earlier middleware has set for this visitor, which the response
 * will also have.
 */
export const HOST_ROUTE = /* @__PURE__ */ createKey<readonly (readonly [string, string])[]>("host route");

/** The route that a response stands for, if it is a placeholder. */
export function laterRouteOf(request: Request, response: Response): LaterRoute | undefined {
  const route = LATER_ROUTE.get(request);
  return route?.isPlaceholder(request, response) ? route : undefined;
}
