import type { Awaitable } from "../base/awaitable.ts";
import { checkOption } from "../base/options.ts";

/** How long a store keeps a value. */
export interface Lifetime {
  /** Seconds from now. It may have a fraction. */
  readonly ttl: number;
  /** Lets a store that is full drop the value early, as with a cached page. Default: false. */
  readonly evictable?: boolean;
}

/** The state of a counter, as a store's `increment` returns it. */
export interface Count {
  readonly count: number;
  /** Seconds until the counter is forgotten. */
  readonly ttl: number;
}

export type Listener = (message: string) => void;

/**
 * State that processes share: values that expire, counters and messages. A method may answer at once or with a promise.
 * A key holds either a value or a counter. Do not change the bytes that `get` gives.
 */
export interface Store {
  get(key: string): Awaitable<Uint8Array | undefined>;
  set(key: string, value: Uint8Array, lifetime: Lifetime): Awaitable<void>;
  /** Writes only if the key now holds the bytes `expected`, or for `undefined` holds nothing, and tells whether it has. Like `set`, it starts the lifetime again. */
  swap(key: string, expected: Uint8Array | undefined, value: Uint8Array, lifetime: Lifetime): Awaitable<boolean>;
  /** Removes a value or a counter. */
  delete(key: string): Awaitable<void>;
  /** Adds one to a counter, atomically. A new counter starts at 1 and lasts `ttl` seconds, which later calls do not extend. */
  increment(key: string, ttl: number): Awaitable<Count>;
  /** Sends a text, such as JSON, to the topic's listeners in every process. */
  publish(topic: string, message: string): Awaitable<void>;
  /** Calls `listener` with each message until `signal` aborts, and reconnects by itself. It resolves once it listens. */
  subscribe(topic: string, listener: Listener, signal: AbortSignal): Awaitable<void>;
}

/** The options that every store takes. */
export interface StoreOptions {
  /** Starts each key and topic, so that sites can share a server. Default: `utopia`. */
  prefix?: string;
  /** Seconds after which a call fails. Default: 2. */
  timeout?: number;
}

/** The error of a store that did not answer in time, or that answered with an error, which is then the `cause`. */
export class StoreError extends Error {
  override name = "StoreError";
}

/** In characters. */
export const LONGEST_KEY = 65_536;
/** In bytes. */
export const LARGEST_VALUE = 16_777_216;
/** In bytes of UTF-8. */
export const LARGEST_MESSAGE = 65_536;

export const STORE_METHODS = ["get", "set", "swap", "delete", "increment", "publish", "subscribe"] as const;

export function checkStore(store: unknown, owner: string): asserts store is Store {
  checkOption(
    STORE_METHODS.every((name) => typeof (store as Partial<Store> | undefined)?.[name] === "function"),
    owner,
    'store must come from "utopia-fetch/store", as redisStore(client) does.',
  );
}
