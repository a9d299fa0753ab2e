import { andThen } from "../base/awaitable.ts";
import { Branches } from "./branches.ts";
import type { Layer } from "./contract.ts";
import { nativeRequest } from "./visit.ts";

const builtIns = new WeakSet<Layer>();

/**
 * Marks a layer of this package, so that a server may give it a light request in place of a `Request`. Such a layer
 * must never show that request to a user's code or to the platform. It may call `next` only once, apart from
 * subrequests.
 */
export function builtIn(layer: Layer): Layer {
  builtIns.add(layer);
  return layer;
}

export function isBuiltIn(layer: Layer): boolean {
  return builtIns.has(layer);
}

/** Wraps a layer that is not built in. It gets the platform's `Request`, and each call of its `next` is a branch. */
export function wrapUserLayer(layer: Layer): Layer {
  if (builtIns.has(layer)) return layer;
  return builtIn((request, next) => {
    const native = nativeRequest(request);
    const branches = new Branches(native, next);
    const answer = layer(native, (handed = native) => branches.ask(handed));
    return andThen(answer, (response) => branches.conclude(response));
  });
}
