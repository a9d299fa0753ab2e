import { checkOption } from "../base/options.ts";
import type { Layer, Next } from "./contract.ts";
import { follow } from "./visit.ts";

/**
 * Makes one layer of several. The first is the outermost.
 *
 * @example
 * const members = compose(crossOriginGuard(), session({ secret }));
 */
export function compose(...layers: Layer[]): Layer {
  layers.forEach((layer, index) => {
    const mend = "A layer is a function (request, next) => Response.";
    checkOption(typeof layer === "function", "compose", `layer ${index + 1} is ${typeof layer}. ${mend}`);
  });

  function enter(index: number, request: Request, last: Next): Response | Promise<Response> {
    const layer = layers[index];
    if (!layer) return last(request);
    const response = layer(request, (handed = request) => enter(index + 1, follow(request, handed), last));
    if (typeof response === "object") return response;
    throw new TypeError(
      `Layer ${index + 1} (${layer.name || "unnamed"}) gave no Response. Return one, or return next(). If it makes a layer, call it.`,
    );
  }

  return (request, next) => enter(0, request, next);
}
