import { checkOption } from "../base/options.ts";
import { builtIn, wrapUserLayer } from "./boundary.ts";
import type { Layer, Next } from "./contract.ts";
import { holding } from "./lifecycle.ts";
import { claimSite, offerSite, SITE } from "./stack-site.ts";
import { stateOf } from "./visit.ts";

/**
 * Combines several layers into one. The first is the outermost.
 *
 * @example
 * const members = compose(crossOriginGuard(), session({ secret }));
 */
export function compose(...layers: Layer[]): Layer {
  const wrapped = layers.map((layer, index) => {
    const hint = "A layer is a function (request, next) => Response.";
    checkOption(typeof layer === "function", "compose", `layer ${index + 1} is ${typeof layer}. ${hint}`);
    checkOption(!("listen" in layer), "compose", `layer ${index + 1} is an Express app. Give fromNode(app) instead.`);
    return wrapUserLayer(layer);
  });

  function enter(index: number, request: Request, last: Next): Response | Promise<Response> {
    const layer = wrapped[index];
    if (!layer) return last(request);
    const response = layer(request, (handed = request) => enter(index + 1, handed, last));
    if (typeof response === "object") return response;
    throw new TypeError(
      `Layer ${index + 1} (${layers[index]?.name || "unnamed"}) gave no Response. Return one, or return next(). If it makes a layer, call it.`,
    );
  }

  const site = claimSite(layers);
  const stack = builtIn((request, next) => {
    if (site) SITE.set(request, stateOf(request).base, site);
    return enter(0, request, next);
  });
  holding(stack, ...layers, site ?? {});
  return site ? offerSite(stack, site) : stack;
}
