import { type Awaitable, andThen, isPromise } from "../base/awaitable.ts";
import { checkNames, checkOption } from "../base/options.ts";
import {
  LARGEST_MESSAGE,
  LARGEST_VALUE,
  LONGEST_KEY,
  STORE_METHODS,
  type Store,
  type StoreOptions,
} from "./contract.ts";
import { Deadline, within } from "./deadline.ts";
import { digestOf, encodeText } from "./encoding.ts";
import type { SessionSource } from "./sessions/contract.ts";
import { openSession } from "./sessions/open.ts";
import { Turns } from "./turns.ts";

/** A key that every server takes as it is. Any other is replaced by `#` and its digest. */
const PLAIN_KEY = /^(?!#)[ -~]{1,255}$/;
const LONGEST_TOPIC = 256;
/** A hundred years, in seconds. */
const LONGEST_TTL = 3_155_760_000;

/**
 * Makes a store from a back end of your own. It adds the prefix and the deadline, checks sizes, and keeps messages in
 * order. The back end gets keys of at most 320 printable ASCII characters, and topics of such characters too.
 *
 * @example
 * export const etcdStore = (client: Etcd, options?: StoreOptions) => createStore(new EtcdBackend(client), options);
 */
export function createStore(backend: Store, options: StoreOptions = {}): Store {
  const missing = STORE_METHODS.filter((name) => typeof backend?.[name] !== "function");
  checkOption(missing.length === 0, "createStore", `the back end has no method ${missing.join(", ")}.`);
  return assembleStore(backend, options, false);
}

/** A back end that `isLocal` shares its keys with nobody and takes any text, which saves naming them afresh at each call. */
export function assembleStore(backend: Store, options: StoreOptions, isLocal: boolean): Store {
  checkNames(options, "store", ["prefix", "timeout"]);
  const { prefix = "utopia", timeout = 2 } = options;
  const isPrefix = typeof prefix === "string" && /^[!-~]{1,64}$/.test(prefix);
  checkOption(isPrefix, "store", "prefix must be 1 to 64 ASCII characters, with no space.");
  checkOption(
    typeof timeout === "number" && timeout > 0 && timeout <= 600,
    "store",
    "timeout must be seconds, up to 600.",
  );
  const deadline = new Deadline(timeout);
  const turns = new Turns(timeout * 1000);

  function withKey<Value>(key: string, call: (name: string) => Awaitable<Value>): Awaitable<Value> {
    checkOption(typeof key === "string", "store", "a key must be a string.");
    checkSize("key", key.length, LONGEST_KEY, "characters");
    if (isLocal && key.length < 256) return deadline.run(call, key);
    if (PLAIN_KEY.test(key)) return deadline.run(call, `${prefix}:${key}`);
    return andThen(digestOf(key), (digest) => deadline.run(call, `${prefix}:#${digest}`));
  }

  function nameOfTopic(topic: string): string {
    checkOption(typeof topic === "string", "store", "a topic must be a string.");
    checkSize("topic", topic.length, LONGEST_TOPIC, "characters");
    return `${prefix}:${topic.replace(/[^!-$&-~]/g, (unit) => `%${unit.charCodeAt(0).toString(16).padStart(4, "0")}`)}`;
  }

  const store: Store & SessionSource = {
    get: (key) => withKey(key, (name) => backend.get(name)),
    set(key, value, lifetime) {
      checkValue(value, lifetime?.ttl);
      return withKey(key, (name) => backend.set(name, value, lifetime));
    },
    swap(key, expected, value, lifetime) {
      checkValue(value, lifetime?.ttl);
      return withKey(key, (name) => backend.swap(name, expected, value, lifetime));
    },
    delete: (key) => withKey(key, (name) => backend.delete(name)),
    increment(key, ttl) {
      checkTtl(ttl);
      return withKey(key, (name) => backend.increment(name, ttl));
    },
    publish(topic, message) {
      const name = nameOfTopic(topic);
      checkOption(typeof message === "string", "store", "a message must be a string.");
      checkSize("message", encodeText(message).length, LARGEST_MESSAGE, "bytes");
      return turns.take(name, () => deadline.run((topic) => backend.publish(topic, message), name));
    },
    subscribe(topic, listener, signal) {
      const name = nameOfTopic(topic);
      if (signal.aborted) return;
      // The back end is asked even while the store is down, as the subscription outlasts that.
      const listening = backend.subscribe(name, listener, signal);
      if (!isPromise(listening)) return;
      const ready = within(timeout * 1000, listening, () => {
        throw deadline.lateError();
      });
      // A later message waits for this, so that the subscriber hears it.
      ready.catch(() => {});
      Promise.resolve(turns.take(name, () => ready)).catch(() => {});
      return ready;
    },
    openSession: (cookie, lifetime) => openSession(store, cookie, lifetime),
  };
  return store;
}

function checkValue(value: Uint8Array, ttl: number): void {
  checkOption(ArrayBuffer.isView(value), "store", "a value must be a Uint8Array.");
  checkSize("value", value.length, LARGEST_VALUE, "bytes");
  checkTtl(ttl);
}

function checkTtl(ttl: number): void {
  const isValid = typeof ttl === "number" && ttl > 0 && ttl <= LONGEST_TTL;
  checkOption(isValid, "store", "ttl must be a number of seconds above 0, and at most a hundred years.");
}

function checkSize(noun: string, size: number, limit: number, unit: string): void {
  if (size > limit)
    throw new RangeError(`A store takes a ${noun} of at most ${limit} ${unit}, and this one has ${size}.`);
}
