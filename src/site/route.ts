import { createKey } from "../core/keys.ts";
import { isSubrequest, pathOf, stateOf } from "../core/visit.ts";
import { joinSegments, readPath } from "../http/path.ts";
import { IS_FOLDER, lacksSlash, visitorSitePath } from "../kit/location.ts";
import { paramNameOf } from "../kit/params.ts";
import { pagePathOf } from "./scope.ts";

/** The segments that `extractPrefix` took out of a path, at the place `depth`. */
interface Prefix {
  readonly depth: number;
  /** The mount's prefix, and the segments before that place. */
  readonly folder: string;
  readonly names: readonly string[];
  readonly spelled: readonly string[];
  readonly earlier: Prefix | undefined;
}

/** What matched: `pattern`, from the folder that is `depth` deep in the path of `request`. */
interface Match {
  readonly request: Request;
  readonly depth: number;
  readonly pattern: string;
  readonly prefix: Prefix | undefined;
}

const PREFIX = /* @__PURE__ */ createKey<Prefix>("prefix");
const MATCH = /* @__PURE__ */ createKey<Match>("match");

export function notePrefix(
  request: Request,
  depth: number,
  names: readonly string[],
  spelled: readonly string[],
): void {
  const folder = stateOf(request).base + joinSegments(pathOf(request).spelled.slice(0, depth), true);
  PREFIX.set(request, { depth, folder, names, spelled, earlier: PREFIX.get(request) });
}

/** The first segments of the request's path, with the prefixes put back that the controllers of outer folders took. */
export function folderWithPrefixes(request: Request, depth: number): string[] {
  return withPrefixes(request, pathOf(request).spelled.slice(0, depth), depth);
}

function withPrefixes(request: Request, segments: string[], below: number): string[] {
  for (let prefix = PREFIX.get(request); prefix; prefix = prefix.earlier) {
    const folder = stateOf(request).base + joinSegments(segments.slice(0, prefix.depth), true);
    if (prefix.depth < below && prefix.folder === folder) segments.splice(prefix.depth, 0, ...prefix.spelled);
  }
  return segments;
}

/** Called before a folder's page is rendered. It notes whether the visitor has named that folder without its slash. */
export function enterFolder(request: Request): void {
  if (!lacksSlash(request) || isSubrequest(request)) return;
  // A layer may have rewritten another URL to this folder.
  const asked = readPath(visitorSitePath(request)).spelled.join("/");
  const { spelled } = pathOf(request);
  if ([spelled, withPrefixes(request, [...spelled], Infinity)].some((own) => own.join("/") === asked))
    IS_FOLDER.set(request, true);
}

/** A folder's name as a part of a route: `[team]` as `:team`. */
export function asPattern(folder: string): string {
  return paramNameOf(folder) ? `:${folder.slice(1, -1)}` : folder;
}

/** An error page does not take the place of what failed. */
export function noteRoute(request: Request, depth: number, pattern: string): void {
  if (!isSubrequest(request)) MATCH.set(request, { request, depth, pattern, prefix: PREFIX.get(request) });
}

/**
 * Returns the pattern of the action or the page that matched, such as `/events/:slug`, for logs and traces. Read it
 * after `next`. It has the mount's prefix and no locale, and is `undefined` if neither an action nor a page matched.
 *
 * @example
 * logger({ write: ({ status }, request) => console.log(getRoute(request), status) }); // /events/:slug 200
 */
export function getRoute(request: Request): string | undefined {
  const match = MATCH.get(request);
  if (!match) return undefined;
  const rest = match.pattern.replace(/(?<=^|\/)index$/, "");
  const segments = [
    ...pagePathOf(match.request).segments.slice(0, match.depth),
    ...rest.split("/").filter(Boolean),
  ].map(asPattern);
  for (let { prefix } = match; prefix; prefix = prefix.earlier) {
    segments.splice(prefix.depth, 0, ...prefix.names.map((name) => `:${name}`));
  }
  return stateOf(match.request).base + joinSegments(segments, rest === "" || rest.endsWith("/"));
}
