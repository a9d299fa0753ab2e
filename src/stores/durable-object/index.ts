import { concatenate } from "../../base/bytes.ts";
import { checkOption } from "../../base/options.ts";
import type { Store, StoreOptions } from "../contract.ts";
import { createStore } from "../create.ts";
import { type Connection, type ConnectionEvents, Subscriber } from "../subscriber.ts";
import { type Call, type Operation, PING, type Socket, urlOf } from "./protocol.ts";

/** A binding of the class `StoreObject`. */
export interface StoreNamespace {
  idFromName(name: string): unknown;
  get(id: never): unknown;
}

interface Stub {
  fetch(url: string, init: RequestInit): Promise<Response & { webSocket?: Socket | null }>;
}

/** This number and `shardOf` decide where stored keys are, so neither may change. */
const SHARDS = 64;

/** A row of a Durable Object's database holds 2 MB. */
const LARGEST_ROW_VALUE = 1_990_000;

/**
 * Makes a store in Durable Objects, for Workers. Keys are spread over 64 objects, and each topic has one of its own.
 *
 * @example
 * import { env } from "cloudflare:workers";
 * const store = durableObjectStore(env.STORE);
 */
export function durableObjectStore(namespace: StoreNamespace, options: StoreOptions = {}): Store {
  // `utopia build` looks for the quoted name below, to learn that a worker must export the class.
  checkOption(
    typeof namespace?.idFromName === "function",
    "durableObjectStore",
    'give a binding of the class StoreObject. In wrangler.toml, add [[durable_objects.bindings]] with name = "STORE" and class_name = "StoreObject".',
  );
  // A stub belongs to the request that made it, so none is kept.
  const stubOf = (name: string): Stub => namespace.get(namespace.idFromName(name) as never) as Stub;

  async function ask(name: string, operation: Operation, call: Call, body?: Uint8Array | string): Promise<Response> {
    const response = await stubOf(name).fetch(urlOf(operation, call), { method: "POST", body: body as BodyInit });
    if (response.ok || response.status === 404) return response;
    throw new Error(await response.text());
  }

  const backend: Store = {
    async get(key) {
      const response = await ask(shardOf(key), "get", { key });
      return response.ok ? new Uint8Array(await response.arrayBuffer()) : undefined;
    },
    set: async (key, value, { ttl }) => void (await ask(shardOf(key), "set", { key, ttl }, fitting(value))),
    async swap(key, expected, value, { ttl }) {
      const body = concatenate([expected ?? new Uint8Array(), fitting(value)]);
      return (await ask(shardOf(key), "swap", { key, ttl, expected: expected?.length }, body)).json();
    },
    delete: async (key) => void (await ask(shardOf(key), "delete", { key })),
    increment: async (key, ttl) => (await ask(shardOf(key), "increment", { key, ttl })).json(),
    publish: async (topic, message) => void (await ask(`topic ${topic}`, "publish", {}, JSON.stringify(message))),
    subscribe(topic, listener, signal) {
      // A WebSocket too belongs to the request that opened it, so subscribers cannot share one.
      const subscriber = new Subscriber((events) => listenTo(() => stubOf(`topic ${topic}`), topic, events));
      return subscriber.subscribe(topic, listener, signal);
    },
  };
  return createStore(backend, options);
}

/** The name of the object that holds a key, by the key's FNV-1a hash. */
function shardOf(key: string): string {
  let hash = 0x811c9dc5;
  for (let index = 0; index < key.length; index++) hash = Math.imul(hash ^ key.charCodeAt(index), 0x01000193);
  return `shard ${((hash ^ (hash >>> 16)) >>> 0) % SHARDS}`;
}

function fitting(value: Uint8Array): Uint8Array {
  if (value.length <= LARGEST_ROW_VALUE) return value;
  throw new RangeError(
    `A Durable Object takes a value of at most ${LARGEST_ROW_VALUE} bytes, and this one has ${value.length}.`,
  );
}

function listenTo(findStub: () => Stub, topic: string, { onMessage, onLost }: ConnectionEvents): Connection {
  let onPong = (): void => {};
  async function open(): Promise<Socket> {
    const { webSocket } = await findStub().fetch(urlOf("subscribe", {}), { headers: { upgrade: "websocket" } });
    if (!webSocket) throw new Error("The object did not accept a WebSocket.");
    webSocket.addEventListener("message", ({ data }) =>
      data === PING ? onPong() : onMessage(topic, JSON.parse(data)),
    );
    webSocket.addEventListener("close", onLost);
    webSocket.addEventListener("error", onLost);
    webSocket.accept();
    return webSocket;
  }
  const opened = open();
  return {
    opened,
    listen: async () => {},
    unlisten: async () => {},
    async ping() {
      (await opened).send(PING);
      await new Promise<void>((resolve) => {
        onPong = resolve;
      });
    },
    close: () => void opened.then((socket) => socket.close(1000)).catch(() => {}),
  };
}
