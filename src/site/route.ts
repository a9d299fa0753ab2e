import { createKey } from "../core/keys.ts";
import { isSubrequest, pathOf, stateOf } from "../core/visit.ts";
import { joinSegments } from "../http/path.ts";

/** The names of the segments that `extractPrefix` took out of a path, at the place `depth`. */
interface Prefix {
  readonly depth: number;
  readonly names: readonly string[];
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

export function notePrefix(request: Request, depth: number, names: readonly string[]): void {
  PREFIX.set(request, { depth, names, earlier: PREFIX.get(request) });
}

/** An error page does not take the place of what failed. */
export function noteRoute(request: Request, depth: number, pattern: string): void {
  if (!isSubrequest(request)) MATCH.set(request, { request, depth, pattern, prefix: PREFIX.get(request) });
}

/**
 * The pattern of the action or the page that matched, for logs and traces. Read it after `next`. It has the mount's
 * prefix and no locale, and is `undefined` if neither an action nor a page matched.
 *
 * @example
 * logger({ write: ({ status }, request) => console.log(getRoute(request), status) }); // /events/:slug 200
 */
export function getRoute(request: Request): string | undefined {
  const match = MATCH.get(request);
  if (!match) return undefined;
  const rest = match.pattern.replace(/(?<=^|\/)index$/, "");
  const segments = [...pathOf(match.request).segments.slice(0, match.depth), ...rest.split("/").filter(Boolean)];
  for (let { prefix } = match; prefix; prefix = prefix.earlier) {
    segments.splice(prefix.depth, 0, ...prefix.names.map((name) => `:${name}`));
  }
  return stateOf(match.request).base + joinSegments(segments, rest === "" || rest.endsWith("/"));
}
