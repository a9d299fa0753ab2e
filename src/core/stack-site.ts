// The layers above `content` may use its site before a request has reached it, for `render` and `getMessages`. So a
// stack finds out, when it is composed, which site it holds.
import { isBuiltIn } from "./boundary.ts";
import type { Layer } from "./contract.ts";
import { MountedKey } from "./mounted-key.ts";

/** The site of the stack that a request is in. The core does not look inside it. */
export const SITE = /* @__PURE__ */ new MountedKey<object>("site");

const sites = new WeakMap<Layer, object>();
/** The layers with a site that have just been made, and that no stack has been seen to hold. */
const unclaimed: Layer[] = [];

/** Notes that a layer holds a site. */
export function offerSite(layer: Layer, site: object): Layer {
  sites.set(layer, site);
  if (unclaimed.push(layer) === 1) void Promise.resolve().then(() => unclaimed.splice(0));
  return layer;
}

/**
 * Finds the site of a stack. A user's function may wrap a layer, and so hide its site. If the stack has such a function
 * and no visible site, it takes the site of the layer that was made just before it and is in no other stack.
 */
export function claimSite(layers: readonly Layer[]): object | undefined {
  const [holder] = layers.filter(claim);
  const hidden = holder || layers.every(isBuiltIn) ? undefined : unclaimed.pop();
  const found = holder ?? hidden;
  return found && sites.get(found);
}

/** Whether a layer holds a site. After this call, no other stack can take that site by guessing. */
export function claim(layer: Layer): boolean {
  if (unclaimed.includes(layer)) unclaimed.splice(unclaimed.indexOf(layer), 1);
  return sites.has(layer);
}
