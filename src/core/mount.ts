import { checkSitePath } from "../base/options.ts";
import { pathAfter, pathnameOf, readPath, startsWith } from "../http/path.ts";
import { escapeSegment } from "../url/escape.ts";
import { asLayer } from "./app.ts";
import type { App, Layer } from "./contract.ts";
import { follow, pathOf, rewrite, stateOf } from "./visit.ts";

/**
 * Runs a layer for the paths under a prefix of whole segments. The layer sees the path without the
 * prefix; its redirects and links get the prefix back, and so does a request that it passes on.
 *
 * @example
 * createApp(mount("/docs", staticFiles(diskFiles("manual"))));
 */
export function mount(prefix: string, target: Layer | App): Layer {
  checkSitePath(prefix, "mount", "prefix");
  const layer = asLayer(target, "mount");
  const { segments } = readPath(prefix);
  if (segments.length === 0) return layer;
  const spelled = `/${segments.map(escapeSegment).join("/")}`;

  return (request, next) => {
    const path = pathOf(request);
    if (!startsWith(path, segments)) return next(request);
    const { base } = stateOf(request);
    const inner = rewrite(request, pathAfter(path, segments.length), base + spelled);
    return layer(inner, (handed = inner) =>
      next(handed === inner ? request : rewrite(follow(inner, handed), spelled + pathnameOf(handed.url), base)),
    );
  };
}
