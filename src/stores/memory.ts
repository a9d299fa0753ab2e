import { checkNames, checkOption } from "../base/options.ts";
import type { Count, Lifetime, Listener, Store, StoreOptions } from "./contract.ts";
import { assembleStore } from "./create.ts";
import { areEqual } from "./encoding.ts";
import { Listeners } from "./listeners.ts";

/** The options of `memoryStore`. */
export interface MemoryStoreOptions extends StoreOptions {
  /** The most bytes to hold, with an estimate for each entry's bookkeeping. Default: 64 MiB. */
  maxSize?: number;
}

/** The entries of one kind, oldest first. */
interface Pool {
  readonly keys: Set<string>;
  size: number;
}

interface Entry {
  readonly pool: Pool;
  readonly size: number;
  readonly expires: number;
  readonly value: Uint8Array | undefined;
  count: number;
  /** Whether it has been used since eviction last came by. */
  isUsed: boolean;
}

/** About what V8 needs for an entry beside its key and its value, in bytes. */
const OVERHEAD = 400;
const SWEEP_INTERVAL = 30_000;
/** The part of `maxSize` that values which may not be evicted can fill. */
const LASTING_SHARE = 0.75;
/** Eviction goes on to this part of `maxSize`, as each pass over a `Set` must first skip what was deleted from it. */
const SHARE_AFTER_EVICTION = 0.9;

/**
 * Makes a store in this process's memory, which is empty after a restart. When it is full it evicts cached pages and
 * counters, and never a session.
 *
 * @example
 * const store = memoryStore({ maxSize: 256 * 2 ** 20 });
 */
export function memoryStore(options: MemoryStoreOptions = {}): Store {
  checkNames(options, "memoryStore", ["maxSize", "prefix", "timeout"]);
  const { maxSize = 64 * 2 ** 20, ...others } = options;
  checkOption(Number.isInteger(maxSize) && maxSize > 0, "memoryStore", "maxSize must be a number of bytes above 0.");
  return assembleStore(new MemoryBackend(maxSize), others, true);
}

class MemoryBackend implements Store {
  readonly #maxSize: number;
  readonly #entries = new Map<string, Entry>();
  readonly #lasting: Pool = { keys: new Set(), size: 0 };
  readonly #evictable: Pool = { keys: new Set(), size: 0 };
  readonly #counters: Pool = { keys: new Set(), size: 0 };
  readonly #listeners = new Listeners();
  #nextSweep = 0;

  constructor(maxSize: number) {
    this.#maxSize = maxSize;
  }

  get(key: string): Uint8Array | undefined {
    return this.#find(key, Date.now())?.value;
  }

  set(key: string, value: Uint8Array, { ttl, evictable }: Lifetime): void {
    this.#add(key, evictable ? this.#evictable : this.#lasting, new Uint8Array(value), ttl);
  }

  swap(key: string, expected: Uint8Array | undefined, value: Uint8Array, lifetime: Lifetime): boolean {
    if (!areEqual(this.get(key), expected)) return false;
    this.set(key, value, lifetime);
    return true;
  }

  delete(key: string): void {
    const entry = this.#entries.get(key);
    if (!entry) return;
    this.#entries.delete(key);
    entry.pool.keys.delete(key);
    entry.pool.size -= entry.size;
  }

  increment(key: string, ttl: number): Count {
    const now = Date.now();
    const entry = this.#find(key, now);
    if (entry) return { count: ++entry.count, ttl: (entry.expires - now) / 1000 };
    this.#add(key, this.#counters, undefined, ttl);
    return { count: 1, ttl };
  }

  publish(topic: string, message: string): void {
    this.#listeners.deliver(topic, message);
  }

  subscribe(topic: string, listener: Listener, signal: AbortSignal): void {
    this.#listeners.add(topic, listener, signal);
  }

  #find(key: string, now: number): Entry | undefined {
    const entry = this.#entries.get(key);
    if (!entry || entry.expires <= now) return undefined;
    entry.isUsed = true;
    return entry;
  }

  #add(key: string, pool: Pool, value: Uint8Array | undefined, ttl: number): void {
    const now = Date.now();
    if (now >= this.#nextSweep) this.#sweep(now);
    const size = OVERHEAD + key.length + (value?.length ?? 0);
    if (!this.#hasRoom(key, pool, size)) {
      // A store that is full looks for expired entries more often.
      this.#nextSweep = Math.min(this.#nextSweep, now + 1000);
      throw new RangeError(
        `The memory store has no room for ${size} bytes. Raise its maxSize, which is ${this.#maxSize}.`,
      );
    }
    this.delete(key);
    if (this.#size + size > this.#maxSize) this.#evict(this.#maxSize * SHARE_AFTER_EVICTION - size);
    this.#entries.set(key, { pool, size, expires: now + ttl * 1000, value, count: 1, isUsed: false });
    pool.keys.add(key);
    pool.size += size;
  }

  get #size(): number {
    return this.#lasting.size + this.#evictable.size + this.#counters.size;
  }

  #hasRoom(key: string, pool: Pool, size: number): boolean {
    const earlier = this.#entries.get(key);
    const lasting = this.#lasting.size - (earlier?.pool === this.#lasting ? earlier.size : 0);
    return lasting + size <= this.#maxSize * (pool === this.#lasting ? LASTING_SHARE : 1);
  }

  /** It takes from the larger pool, so a flood of pages cannot reset the counters. What is in use gets a second chance. */
  #evict(target: number): void {
    const oldest = new Map([this.#evictable, this.#counters].map((pool) => [pool, pool.keys.values()]));
    while (this.#size > target) {
      const pool = this.#counters.size > this.#evictable.size ? this.#counters : this.#evictable;
      const key = oldest.get(pool)?.next().value;
      const entry = key !== undefined && this.#entries.get(key);
      if (!entry) return;
      if (entry.isUsed) {
        entry.isUsed = false;
        pool.keys.delete(key);
        pool.keys.add(key);
      } else this.delete(key);
    }
  }

  #sweep(now: number): void {
    this.#nextSweep = now + SWEEP_INTERVAL;
    for (const [key, { expires }] of this.#entries) if (expires <= now) this.delete(key);
  }
}
