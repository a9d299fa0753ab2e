import { checkSitePath } from "../base/options.ts";
import { detach, Scope } from "../core/scope.ts";
import { pathOf, relocate, stateOf } from "../core/visit.ts";
import { joinSegments, type Path, pathStart, readablePath, readPath, searchOf } from "../http/path.ts";
import { escapeSegment } from "../url/escape.ts";
import { encodeSitePath } from "./location.ts";

/**
 * Returns the decoded segments of a request's path, without any mount prefix or locale, as all layers read them. Given
 * a path as text, such as one of a layer's options, it reads that in the same way.
 *
 * @example
 * getPath(request); // ["admin", "a b"], for /admin/a%20b and for //%61dmin/x/../a%20b
 */
export function getPath(source: Request | string): string[] {
  return pathIn(source).segments.slice();
}

/**
 * Returns a request's path as one string, without any mount prefix or locale, and with its final slash if it has one.
 * It is decoded, except for the characters that would change its meaning: `%`, `/`, `\`, `?` and `#`.
 *
 * @example
 * getPathname(request); // "/admin/a b/"
 */
export function getPathname(source: Request | string): string {
  return readablePath(pathIn(source));
}

/**
 * Returns a copy of a request for another site path, with the same method, headers, body and state. It keeps the query,
 * unless the path has one. The path may be a list of decoded segments. What is set on the new request does not hold for
 * the old one.
 *
 * @example
 * return next(rewrite(request, "/maintenance"));
 */
export function rewrite(request: Request, path: string | readonly string[]): Request {
  const text = Array.isArray(path) ? joinSegments(path.map(escapeSegment), false) : path;
  checkSitePath(text, "rewrite", "the path");
  const { url } = request;
  const target = encodeSitePath(text).replace(/#.*/, "");
  return branchOff(request, url.slice(0, pathStart(url)) + target + (target.includes("?") ? "" : searchOf(url)));
}

/** Returns a copy of the request for another URL, with its own copy of the state. */
export function branchOff(request: Request, url: string): Request {
  const { base, scope } = stateOf(request);
  const copy = relocate(request, url, base);
  const values = detach(scope.snapshot());
  stateOf(copy).scope = Object.assign(Scope.from(values), { origin: scope.origin ?? values });
  return copy;
}

function pathIn(source: Request | string): Path {
  return typeof source === "string" ? readPath(source) : pathOf(source);
}
