import { createKey } from "../core/keys.ts";
import { isSubrequest, stateOf } from "../core/visit.ts";

/** A function, so that only a request whose route is asked for pays for putting it together. */
const ROUTE = /* @__PURE__ */ createKey<() => string>("route");

/** Notes what matched, as a path below the request's mount. An error page does not take the place of what failed. */
export function setRoute(request: Request, route: () => string): void {
  if (!isSubrequest(request)) ROUTE.set(request, () => stateOf(request).base + route());
}

/**
 * The pattern of the action or the page that matched, for logs and traces. Read it after `next`. It has the mount's
 * prefix and no locale, and is `undefined` if neither an action nor a page matched.
 *
 * @example
 * logger({ write: ({ status }, request) => console.log(getRoute(request), status) }); // /events/:slug 200
 */
export function getRoute(request: Request): string | undefined {
  return ROUTE.get(request)?.();
}
