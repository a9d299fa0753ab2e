import { isPromise } from "../../base/awaitable.ts";
import { checkOption } from "../../base/options.ts";
import type { Store, StoreOptions } from "../contract.ts";
import { createStore } from "../create.ts";
import { asBuffer, toMilliseconds } from "../encoding.ts";
import { Subscriber } from "../subscriber.ts";
import { type Driver, driverOf, type RedisClient } from "./clients.ts";

const REPLACE = `if redis.call("GET", KEYS[1]) ~= ARGV[1] then return 0 end
redis.call("SET", KEYS[1], ARGV[2], "PX", ARGV[3])
return 1`;

const INCREMENT = `local count = redis.call("INCR", KEYS[1])
if count == 1 then redis.call("PEXPIRE", KEYS[1], ARGV[1]) end
return {count, redis.call("PTTL", KEYS[1])}`;

/**
 * Makes a store in Redis or Valkey, which many machines can share. While anything is subscribed, it keeps a second
 * connection.
 *
 * @example
 * const store = redisStore(createClient({ url: process.env.REDIS_URL }));
 */
export function redisStore(client: RedisClient, options: StoreOptions = {}): Store {
  checkOption(
    !isPromise(client),
    "redisStore",
    "it was given a promise. Await client.connect(), or leave that call out.",
  );
  const driver = driverOf(client);
  checkOption(
    driver,
    "redisStore",
    "give a client of redis 5 or later, or of ioredis, for one server and not a cluster.",
  );
  const subscriber = new Subscriber(driver.listen);
  const send = senderOf(client, driver);
  const expiry = (ttl: number): string => String(toMilliseconds(ttl));

  const backend: Store = {
    get: (key) => send("GET", key).then((value) => (value as Uint8Array | null) ?? undefined),
    set: async (key, value, { ttl }) => void (await send("SET", key, asBuffer(value), "PX", expiry(ttl))),
    async swap(key, expected, value, { ttl }) {
      if (!expected) return (await send("SET", key, asBuffer(value), "PX", expiry(ttl), "NX")) !== null;
      return Number(await send("EVAL", REPLACE, "1", key, asBuffer(expected), asBuffer(value), expiry(ttl))) === 1;
    },
    delete: async (key) => void (await send("DEL", key)),
    async increment(key, ttl) {
      const [count, left] = (await send("EVAL", INCREMENT, "1", key, expiry(ttl))) as unknown[];
      return { count: Number(count), ttl: Math.min(ttl, Number(left) / 1000) };
    },
    publish: async (topic, message) => void (await send("PUBLISH", topic, message)),
    subscribe: (topic, listener, signal) => subscriber.subscribe(topic, listener, signal),
  };
  return createStore(backend, options);
}

/** Once a connection has failed, commands fail at once. The client would queue them, and run them when it is back. */
function senderOf(client: RedisClient, driver: Driver): Driver["send"] {
  let lastError: unknown;
  let wasReady = false;
  // Without a listener, a client of the redis package ends the process when its connection is lost.
  client.on("error", (error?: unknown) => {
    lastError = error;
  });
  return (...command) => {
    if (driver.isReady) wasReady = true;
    else if (wasReady || lastError) return Promise.reject(new Error("Redis is not connected.", { cause: lastError }));
    return driver.send(...command);
  };
}
