import { createKey } from "../core/keys.ts";
import { pathOf } from "../core/visit.ts";
import { joinSegments } from "../http/path.ts";
import { setRoute } from "../kit/route.ts";

/** The names of the segments that `extractPrefix` has taken out of the path, each with its place. The latest is first. */
const PREFIXES = /* @__PURE__ */ createKey<readonly { depth: number; names: readonly string[] }[]>("prefixes");

export function notePrefix(request: Request, depth: number, names: readonly string[]): void {
  PREFIXES.set(request, [{ depth, names }, ...(PREFIXES.get(request) ?? [])]);
}

/** Notes what matched: `pattern`, from the folder that is `depth` deep in the request's path. */
export function noteRoute(request: Request, depth: number, pattern: string): void {
  const prefixes = PREFIXES.get(request) ?? [];
  setRoute(request, () => {
    const rest = pattern.replace(/(?<=^|\/)index$/, "");
    const segments = [...pathOf(request).segments.slice(0, depth), ...rest.split("/").filter(Boolean)];
    // A prefix that the same controller took later stands after one that it took earlier.
    for (const { depth: place, names } of prefixes) segments.splice(place, 0, ...names.map((name) => `:${name}`));
    return joinSegments(segments, rest === "" || rest.endsWith("/"));
  });
}
