import { afterNext } from "./answer.ts";
import type { Layer } from "./contract.ts";
import { follow, nativeRequest } from "./visit.ts";

const builtIns = new WeakSet<Layer>();

/**
 * Marks a layer of this package, which can take a server's light request in place of a `Request`.
 * It must call `nativeRequest` before it shows the request to a user's code or to the platform.
 */
export function builtIn(layer: Layer): Layer {
  builtIns.add(layer);
  return layer;
}

/**
 * Makes anyone's layer safe to call from ours. It gets the platform's `Request`, the state follows whatever
 * request it hands on, and a `Response` that is thrown further in comes back from its `next` as an answer.
 */
export function adopt(layer: Layer): Layer {
  if (builtIns.has(layer)) return layer;
  return builtIn((request, next) => {
    const native = nativeRequest(request);
    return layer(native, (handed = native) => afterNext(next, follow(native, handed)));
  });
}
