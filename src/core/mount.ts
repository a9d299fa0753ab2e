import type { Awaitable } from "../base/awaitable.ts";
import { checkSitePath } from "../base/options.ts";
import { joinSegments, pathAfter, pathnameOf, readPath, startsWith, withPathname } from "../http/path.ts";
import { isUnchangedCopy } from "../http/request.ts";
import { escapeSegment } from "../url/escape.ts";
import { asLayer } from "./app.ts";
import { builtIn } from "./boundary.ts";
import { checkCanonicalPath } from "./canonical-path.ts";
import { compose } from "./compose.ts";
import type { App, Layer, Next } from "./contract.ts";
import { holding } from "./lifecycle.ts";
import { LEFT_MOUNT } from "./mounted-key.ts";
import { claim } from "./stack-site.ts";
import { pathOf, relocate, stateOf, withPath } from "./visit.ts";

/**
 * Runs layers or apps only for the paths under a prefix. The layer sees the path without the prefix; its redirects and
 * links get the prefix back, and so does a request that it passes on. Several layers run in their order, as in
 * `compose`.
 *
 * @example
 * createApp(mount("/docs", staticFiles(diskFiles("manual"))));
 */
export function mount(prefix: string, target: Layer | App, ...inside: (Layer | App)[]): Layer {
  checkSitePath(prefix, "mount", "prefix");
  const layers = [target, ...inside].map((each) => (typeof each === "function" ? each : asLayer(each, "mount")));
  const stack = compose(...layers);
  const { segments } = readPath(prefix);
  if (segments.length === 0) return stack;
  claim(stack);
  const mounted = builtIn((request, next) =>
    startsWith(pathOf(request), segments) ? runMounted(stack, segments, request, next) : next(request),
  );
  return holding(mounted, stack);
}

/** Runs a layer for a request whose path starts with these segments. */
export function runMounted(
  layer: Layer,
  segments: readonly string[],
  request: Request,
  next: Next,
): Awaitable<Response> {
  checkCanonicalPath(request);
  const spelled = joinSegments(segments.map(escapeSegment), false);
  const { base, depth } = stateOf(request);
  const inner = withPath(request, pathAfter(pathOf(request), segments.length), base + spelled);

  return layer(inner, (handed = inner) => {
    LEFT_MOUNT.set(handed, base + spelled);
    // Deno and Bun accept a WebSocket only for the very object that arrived.
    if (handed === inner && isUnchangedCopy(inner, request)) return next(request);
    const url = handed.url === inner.url ? request.url : withPathname(handed.url, spelled + pathnameOf(handed.url));
    return next(relocate(handed, url, base, depth));
  });
}
