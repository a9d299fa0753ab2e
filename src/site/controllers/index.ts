import { checkOption } from "../../base/options.ts";
import { builtIn, wrapUserLayer } from "../../core/boundary.ts";
import { checkCanonicalPath } from "../../core/canonical-path.ts";
import type { Layer, Next } from "../../core/contract.ts";
import { holding } from "../../core/lifecycle.ts";
import { SITE } from "../../core/stack-site.ts";
import { pathOf, stateOf } from "../../core/visit.ts";
import { malformedPath } from "../../http/response.ts";
import { PARAMS } from "../../kit/params.ts";
import { PageRenderer } from "../content/renderer.ts";
import { siteOf } from "../scope.ts";
import { isSite, pagePathIn, type Site } from "../site.ts";
import { controller } from "./controller.ts";

export type { Action, ActionContext, DataReader, FormReader } from "./action.ts";
export { type Controller, type ControllerOptions, controller } from "./controller.ts";
export { integer, text } from "./patterns.ts";
export type { Params } from "./route.ts";

interface Folder {
  layer?: Layer;
  readonly folders: Map<string, Folder>;
}

/** A controller that has run. In a `[name]` folder, it has judged only the segments that it was given. */
type Passed = Folder | string;

/**
 * Runs the `controller.ts` of each folder on a request's path, from the outermost inwards.
 *
 * @example
 * createApp(controllers(site), staticFiles(site.pages), content(site));
 */
export function controllers(site: Site): Layer {
  checkOption(isSite(site), "controllers", "give the site that app.ts receives, or `await loadSite(folder)`.");
  const root = buildTree(site);

  /** Walks from the root each time, as a controller may have changed the path to one with other controllers above it. */
  function enter(request: Request, next: Next, passed: readonly Passed[]): Response | Promise<Response> {
    const path = pathOf(request);
    if (path.malformed) return malformedPath();
    const { segments, paramsTo } = pagePathIn(site, path);
    const state = stateOf(request);

    let folder: Folder | undefined = root;
    for (let depth = 0; folder; folder = folder.folders.get(segments[depth++] ?? "")) {
      if (!folder.layer) continue;
      const entered: Passed = paramsTo ? path.segments.slice(0, depth).join("\0") : folder;
      if (passed.includes(entered)) continue;
      checkCanonicalPath(request);
      const current = siteOf(request);
      if (current?.value.site !== site || current.base !== state.base)
        SITE.set(request, state.base, PageRenderer.of(site));
      if (paramsTo) PARAMS.set(request, paramsTo(depth));
      const through = [...passed, entered];
      state.depth = depth;
      return folder.layer(request, (handed = request) => enter(handed, next, through));
    }
    state.depth = 0;
    return next(request);
  }

  return holding(
    builtIn((request, next) => enter(request, next, [])),
    site,
  );
}

function buildTree({ controllers: layers }: Site): Folder {
  const root: Folder = { folders: new Map() };
  for (const [path, layer] of Object.entries(layers)) {
    const hint = "must default-export controller() or a function (request, next) => Response.";
    checkOption(
      typeof layer === "function" && !Object.is(layer, controller),
      "controllers",
      `the controller of pages${path} ${hint}`,
    );
    let folder = root;
    for (const name of path.split("/").filter(Boolean)) {
      const inner = folder.folders.get(name) ?? { folders: new Map() };
      folder.folders.set(name, inner);
      folder = inner;
    }
    folder.layer = wrapUserLayer(layer);
  }
  return root;
}
