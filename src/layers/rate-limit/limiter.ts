import { type Awaitable, isPromise } from "../../base/awaitable.ts";
import { BoundedCache } from "../../base/cache.ts";
import { writeLog } from "../../base/log.ts";
import { checkNames, checkOption } from "../../base/options.ts";
import { type Count, checkStore, type Store, StoreError } from "../../stores/contract.ts";
import { memoryStore } from "../../stores/memory.ts";
import { outageLog } from "../../stores/outage.ts";

/** The options of `limiter`, which `rateLimit` takes too. */
export interface LimiterOptions {
  /** How many requests or attempts are allowed for each key in one window. */
  limit: number;
  /** Seconds from a key's first use until its count starts again. */
  window: number;
  /** Where the counts are kept. Default: a memory store of the limit's own, which counts in this process alone. */
  store?: Store;
  /**
   * Limits that have the same store and the same name share their counts. Default: the limit and the window, as in
   * `5-in-900`.
   */
  name?: string;
  /** Allows everything while the store is down. Default: false, which refuses everything. */
  failOpen?: boolean;
}

/** What a limiter decided about one attempt. */
export interface Allowance {
  readonly allowed: boolean;
  /** How many more attempts the current window allows. */
  readonly remaining: number;
  /** Whole seconds until an attempt will be allowed again. It is 0 if this one was. */
  readonly retryAfter: number;
}

/** Counts the attempts at an action. */
export interface Limiter {
  /** Counts one attempt. */
  take(key: string): Promise<Allowance>;
  /** Forgets a key's attempts. It rejects while the store is down, unless `failOpen` is set. */
  reset(key: string): Promise<void>;
}

/** A key's use of its window. */
export interface Usage {
  readonly count: number;
  /** Whole seconds until the window ends. */
  readonly endsIn: number;
}

export const LIMITER_OPTIONS = ["limit", "window", "store", "name", "failOpen"];

/** The seconds after which to try again while the store is down. */
export const OUTAGE_RETRY = 5;

/**
 * Limits how often an action is taken for each key, such as the attempts to sign in under one name.
 *
 * @example
 * const attempts = limiter({ store, name: "sign-in", limit: 5, window: 900 });
 * if (!(await attempts.take(name)).allowed) return form.refuse(t("tooManyAttempts"));
 */
export function limiter(options: LimiterOptions): Limiter {
  checkNames(options, "limiter", LIMITER_OPTIONS);
  const counter = new Counter(options, "limiter");
  const { limit, failOpen } = counter;
  return {
    async take(key) {
      const usage = await counter.add(key);
      if (!usage) return { allowed: failOpen, remaining: 0, retryAfter: failOpen ? 0 : OUTAGE_RETRY };
      const allowed = usage.count <= limit;
      return { allowed, remaining: Math.max(0, limit - usage.count), retryAfter: allowed ? 0 : usage.endsIn };
    },
    reset: (key) => counter.reset(key),
  };
}

/** For each store, how many limits have taken each default name. */
const defaultNames = /* @__PURE__ */ new WeakMap<Store, Record<string, number>>();

/** Two limits with the same numbers get the same default name, and so share their counts, which is seldom meant. */
function warnOfSharing(store: Store, name: string, owner: string): void {
  const taken = defaultNames.get(store) ?? {};
  defaultNames.set(store, taken);
  taken[name] = (taken[name] ?? 0) + 1;
  if (taken[name] !== 2) return;
  writeLog("error", `${owner}: two limits on one store are both named "${name}", and share their counts. Name each.`);
}

/** The count behind `limiter` and `rateLimit`. */
export class Counter {
  readonly limit: number;
  readonly window: number;
  readonly name: string;
  readonly failOpen: boolean;
  readonly #store: Store;
  readonly #owner: string;
  readonly #start: string;
  /** Saves joining and hashing a returning visitor's key. */
  readonly #recentKeys = new BoundedCache<string>(2000);
  readonly #logOutage: (error: unknown) => void;

  constructor(options: LimiterOptions, owner: string) {
    const { limit, window, store = memoryStore(), name = `${limit}-in-${window}`, failOpen = false } = options;
    checkOption(Number.isSafeInteger(limit) && limit >= 0, owner, "limit must be a whole number, 0 or more.");
    const isWindow = Number.isInteger(window) && window > 0 && window < 2 ** 31;
    checkOption(isWindow, owner, "window must be a whole number of seconds above 0.");
    const isName = typeof name === "string" && /^[\w./ -]{1,64}$/.test(name);
    checkOption(isName, owner, "name must be 1 to 64 letters, digits, spaces or any of . / _ -");
    checkOption(typeof failOpen === "boolean", owner, "failOpen must be true or false.");
    checkStore(store, owner);
    if (options.name === undefined) warnOfSharing(store, name, owner);
    this.limit = limit;
    this.window = window;
    this.name = name;
    this.failOpen = failOpen;
    this.#store = store;
    this.#owner = owner;
    this.#start = `limit:${name}:`;
    this.#logOutage = outageLog(`The limit "${name}" ${failOpen ? "allows" : "refuses"} everything:`);
  }

  /** Counts one use of a key. It returns `undefined` while the store is down. */
  add(key: string): Awaitable<Usage | undefined> {
    const counted = this.#store.increment(this.#keyOf(key), this.window);
    return isPromise(counted) ? counted.then(usageOf, this.#noteOutage) : usageOf(counted);
  }

  async reset(key: string): Promise<void> {
    try {
      await this.#store.delete(this.#keyOf(key));
    } catch (error) {
      if (!this.failOpen) throw error;
      this.#noteOutage(error);
    }
  }

  #keyOf(key: unknown): string {
    if (typeof key !== "string" && !Number.isFinite(key)) {
      throw new TypeError(`${this.#owner}: the key must be a string, and is ${key === null ? null : typeof key}.`);
    }
    const text = String(key);
    const whole = this.#recentKeys.get(text);
    if (whole) return whole;
    return text.length <= 64 ? this.#recentKeys.set(text, this.#start + text) : this.#start + text;
  }

  readonly #noteOutage = (error: unknown): undefined => {
    if (!(error instanceof StoreError)) throw error;
    this.#logOutage(error);
  };
}

function usageOf({ count, ttl }: Count): Usage {
  return { count, endsIn: Math.max(1, Math.ceil(ttl)) };
}
