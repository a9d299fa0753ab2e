import { createKey, type Key } from "./keys.ts";
import { stateOf } from "./visit.ts";

/** A value, and the mount prefix under which it holds. */
export interface Mounted<Value> {
  readonly base: string;
  readonly value: Value;
  readonly earlier: Mounted<Value> | undefined;
}

/** The prefix of the latest mount that has passed the request on. */
export const LEFT_MOUNT = /* @__PURE__ */ createKey<string>("left mount");

/** A key for what belongs to a mounted site, and does not follow a request out of its mount. */
export class MountedKey<Value> {
  readonly #key: Key<Mounted<Value>>;

  constructor(name: string) {
    this.#key = createKey(name);
  }

  /** The latest value of the innermost mount that the request is in. */
  find(request: Request): Mounted<Value> | undefined {
    const { base } = stateOf(request);
    let found: Mounted<Value> | undefined;
    for (let each = this.#key.get(request); each; each = each.earlier) {
      if (each.base === base) return each;
      if (isUnder(base, each.base) && each.base.length > (found?.base.length ?? -1)) found = each;
    }
    return found;
  }

  get(request: Request): Value | undefined {
    return this.find(request)?.value;
  }

  /**
   * Works like `get`. After `next`, a layer that has no value of its own gets the value of the mounted site that
   * answered.
   */
  getOrInner(request: Request): Value | undefined {
    const found = this.find(request) ?? this.#key.get(request);
    const left = LEFT_MOUNT.get(request);
    const wasLeft =
      found && left !== undefined && !isUnder(stateOf(request).base, found.base) && isUnder(found.base, left);
    return wasLeft ? undefined : found?.value;
  }

  set(request: Request, base: string, value: Value): void {
    this.#key.set(request, { base, value, earlier: this.#key.get(request) });
  }
}

function isUnder(base: string, prefix: string): boolean {
  return base.startsWith(prefix) && (base.length === prefix.length || base[prefix.length] === "/");
}
