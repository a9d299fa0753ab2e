import { checkOption } from "../base/options.ts";
import { stateOf } from "./visit.ts";

/** A typed place for a layer's state on a request. */
export interface Key<Value> {
  /** The key's name in a debugger. Two keys with the same name are still different keys. */
  readonly name: string;
  /** Returns the value for this request, or `undefined` if none was set. */
  get(request: Request): Value | undefined;
  /** Sets the value for this request and for every request that is handed on from it, and returns the value. */
  set<Given extends Value | undefined>(request: Request, value: Given): Given;
}

let keyCount = 0;

/**
 * Makes a key, under which layers store a typed value for each request. Make it once, outside the layer. A value
 * follows the request through `next`, also when that is copied or rewritten. Two requests that one layer hands on never
 * see what was set below the other.
 *
 * @example
 * const USER = createKey<User>("user");
 * const signIn: Layer = (request, next) => { USER.set(request, findUser(request)); return next(); };
 */
export function createKey<Value>(name: string): Key<Value> {
  checkOption(typeof name === "string", "createKey", 'give a name, such as "request id".');
  return new ScopedKey(name);
}

export class ScopedKey<Value> implements Key<Value> {
  readonly name: string;
  readonly #index = keyCount++;
  readonly #copy: ((value: Value) => Value) | undefined;

  /** With `copy`, each branch gets its own copy of a value that was set above it. */
  constructor(name: string, copy?: (value: Value) => Value) {
    this.name = name;
    this.#copy = copy;
  }

  get(request: Request): Value | undefined {
    return stateOf(request).scope.get(this.#index) as Value | undefined;
  }

  set<Given extends Value | undefined>(request: Request, value: Given): Given {
    stateOf(request).scope.set(this.#index, { value, copy: value === undefined ? undefined : this.#copy });
    return value;
  }
}
