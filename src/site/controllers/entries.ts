import { pathOf, stateOf } from "../../core/visit.ts";
import { joinSegments } from "../../http/path.ts";
import { paramNameOf } from "../../kit/params.ts";
import { splitSuffix } from "../content/template.ts";
import { siteOf } from "../scope.ts";
import type { Site } from "../site.ts";
import { ROUTES } from "./route.ts";

const known = new WeakMap<Site, ReadonlySet<string>>();

/**
 * Whether the site has a page, a file, a folder or an inner controller's action at `segments`, from the folder that is
 * `depth` deep in the path.
 */
export function hasEntry(request: Request, depth: number, segments: readonly string[]): boolean {
  const scope = siteOf(request);
  // A controller under a mount of its own has no folder.
  if (scope?.base !== stateOf(request).base || segments.some((segment) => segment.includes("/"))) return false;
  const entries = entriesOf(scope.value.site);
  // The segments before the last may be the values of `[name]` folders.
  const whole = [...pathOf(request).segments.slice(0, depth), ...segments];
  const folders = scope.value.site.pagePathOf?.({ ...pathOf(request), segments: whole }).segments ?? whole;
  let path = depth > 0 ? joinSegments(folders.slice(0, depth), false) : "";
  for (const [index, segment] of segments.entries()) {
    const inner = index > 0 ? scope.value.site.controllers[`${path}/`] : undefined;
    if (inner && ROUTES.get(inner)?.some((route) => route.hasLiteral(segments.slice(index)))) return true;
    path += `/${index < segments.length - 1 ? folders[depth + index] : segment}`;
    if (!entries.has(path)) return false;
  }
  return !paramNameOf(segments.at(-1) ?? "");
}

export function entriesOf(site: Site): ReadonlySet<string> {
  const cached = known.get(site);
  if (cached) return cached;
  const entries = listEntries(site);
  known.set(site, entries);
  return entries;
}

function listEntries({ templates, controllers, links, files = [] }: Site): Set<string> {
  const redirects = Object.entries(links).flatMap(([folder, infos]) =>
    Object.keys(infos).flatMap((name) => (infos[name]?.uri === undefined ? [] : folder + name)),
  );
  // What has only translations is asked for by the name that they share.
  const paths = [
    ...[...Object.keys(templates), ...redirects].flatMap((path) => [path, splitSuffix(path)?.[0] ?? path]),
    ...files.flatMap((path) => [path, path.replace(/(?<=[^/])\.[a-z]{2,3}(?:-\w+)*(?=\.\w+$)/i, "")]),
    ...Object.keys(controllers),
  ];
  const entries = new Set<string>();
  for (const path of paths) {
    for (const { index, 0: name } of path.replace(/\/_.*/s, "").matchAll(/\/[^/]+/g))
      entries.add(path.slice(0, index + name.length));
  }
  return entries;
}
