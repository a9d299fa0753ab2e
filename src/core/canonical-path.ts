import { pathnameOf, searchOf } from "../http/path.ts";
import { hostResponse } from "./respond.ts";
import { stateOf } from "./visit.ts";

/** Matches a repeated slash, except in a URL inside the path, or an escaped letter, digit, `-`, `.` or `_`. */
const NON_CANONICAL = /(?<![:/])\/{2,}|%(?:2[de]|3\d|[46][1-9a-f]|[57][\da]|5f)/gi;

/** A backslash or a dot segment, which a `Request`'s URL no longer shows. */
const DOT_SEGMENT = /\\|\/(?:\.|%2e){1,2}(?:\/|$)/i;

/**
 * An adapter calls this when its framework has routed the request. Our layers read `//admin` and `/%61dmin` as
 * `/admin`, but that framework may not, and so may have skipped a guard. `target` is the path that it routed by, if
 * that differs from the request's URL.
 */
export function noteForeignRouting(request: Request, target = ""): void {
  const { visit } = stateOf(request);
  visit.isAmbiguous ||= pathnameOf(visit.url).search(NON_CANONICAL) >= 0 || hasDotSegment(target);
}

export function hasDotSegment(target: string): boolean {
  return DOT_SEGMENT.test(target.replace(/[?#].*/s, ""));
}

/** Called before a layer acts on the path. Throws a redirect if the path may have bypassed another router's guard. */
export function checkCanonicalPath(request: Request): void {
  if (stateOf(request).visit.isAmbiguous) throw redirectToCanonicalPath(request);
}

/** A redirect to the visitor's URL in the spelling that every router reads alike. */
export function redirectToCanonicalPath(request: Request): Response {
  const { url } = stateOf(request).visit;
  const path = pathnameOf(url).replace(NON_CANONICAL, (found) =>
    found.startsWith("%") ? decodeURIComponent(found) : "/",
  );
  return hostResponse(request, null, 308, { location: path + searchOf(url) });
}
