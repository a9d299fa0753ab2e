/** A request header that is longer than this is no key for a cache. */
export const LONGEST_CACHED_HEADER = 256;

/**
 * A map that holds at most `limit` entries. It keeps two generations and drops the older one whole,
 * so what is in use stays and a hit costs one look-up.
 */
export class BoundedCache<Value> {
  readonly #half: number;
  #young = new Map<string, Value>();
  #old = new Map<string, Value>();

  #latestKey: string | undefined;
  #latest: Value | undefined;

  constructor(limit: number) {
    this.#half = limit / 2;
  }

  get(key: string): Value | undefined {
    // Comparing with the latest key is quicker than hashing a new string, and requests often repeat their headers.
    if (key === this.#latestKey) return this.#latest;
    const young = this.#young.get(key);
    if (young !== undefined) return this.#remember(key, young);
    const old = this.#old.get(key);
    if (old !== undefined) this.set(key, old);
    return old;
  }

  set(key: string, value: Value): Value {
    if (this.#young.size >= this.#half) {
      this.#old = this.#young;
      this.#young = new Map();
    }
    this.#young.set(key, value);
    return this.#remember(key, value);
  }

  #remember(key: string, value: Value): Value {
    this.#latestKey = key;
    this.#latest = value;
    return value;
  }
}
