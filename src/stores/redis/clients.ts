// The two clients for Redis, behind one shape.
import type { Connection, ConnectionEvents } from "../subscriber.ts";

/** A client of the `redis` package or of `ioredis`. */
export interface RedisClient {
  duplicate(...options: never[]): unknown;
  on(event: "error", listener: () => void): unknown;
}

export type Argument = string | Uint8Array;

export interface Driver {
  readonly isReady: boolean;
  /** Sends a command. Texts in the reply come as bytes. */
  send(command: string, ...values: Argument[]): Promise<unknown>;
  /** Opens another connection to the same server. It does not reconnect, as the subscriber replaces it. */
  listen(events: ConnectionEvents): Connection;
}

interface NodeRedis {
  readonly isOpen: boolean;
  readonly isReady: boolean;
  readonly options?: { socket?: object };
  connect(): Promise<unknown>;
  sendCommand(command: Argument[], options: object): Promise<unknown>;
  duplicate(options: object): NodeRedis;
  subscribe(topic: string, listener: (message: string, topic: string) => void): Promise<unknown>;
  unsubscribe(topic: string): Promise<unknown>;
  ping(): Promise<unknown>;
  destroy(): void;
  on(event: string, listener: () => void): unknown;
}

interface IoRedis {
  readonly status: string;
  connect(): Promise<unknown>;
  callBuffer(command: string, ...values: Argument[]): Promise<unknown>;
  duplicate(options: object): IoRedis;
  subscribe(topic: string): Promise<unknown>;
  unsubscribe(topic: string): Promise<unknown>;
  ping(): Promise<unknown>;
  disconnect(): void;
  on(event: string, listener: (topic: string, message: string) => void): unknown;
}

/** In the Redis protocol, `$` starts a bulk string. The `redis` package chooses a reply's type by this byte. */
const BULK_STRING = 36;

/** Gives nothing for any other object, such as the client of a cluster. */
export function driverOf(client: unknown): Driver | undefined {
  if (typeof client !== "object" || !client) return undefined;
  if ("callBuffer" in client) return "isCluster" in client && client.isCluster ? undefined : ioRedis(client as IoRedis);
  const isSingle = !("masters" in client || "getMasterNode" in client);
  return isSingle && "isReady" in client && "duplicate" in client ? nodeRedis(client as NodeRedis) : undefined;
}

function nodeRedis(client: NodeRedis): Driver {
  const asBytes = { typeMapping: { [BULK_STRING]: Buffer } };
  let wasOpen = client.isOpen;
  return {
    get isReady() {
      return client.isReady;
    },
    send(...command) {
      // A client that was never connected is connected at its first use, as one of ioredis is.
      if (!wasOpen && !client.isOpen) client.connect().catch(() => {});
      wasOpen = true;
      return client.sendCommand(command, asBytes);
    },
    listen({ onMessage, onLost }) {
      const own = client.duplicate({ socket: { ...client.options?.socket, reconnectStrategy: false } });
      own.on("error", onLost);
      own.on("end", onLost);
      const receive = (message: string, topic: string): void => onMessage(topic, message);
      const close = (): void => void (own.isOpen && own.destroy());
      const opened = own.connect();
      return {
        opened,
        listen: (topic) => own.subscribe(topic, receive),
        unlisten: (topic) => own.unsubscribe(topic),
        ping: () => own.ping(),
        close,
      };
    },
  };
}

function ioRedis(client: IoRedis): Driver {
  return {
    get isReady() {
      return client.status === "ready";
    },
    send: (...command) => client.callBuffer(...command),
    listen({ onMessage, onLost }) {
      const own = client.duplicate({ lazyConnect: true, retryStrategy: null });
      own.on("message", onMessage);
      own.on("error", onLost);
      own.on("end", onLost);
      return {
        opened: own.connect(),
        listen: (topic) => own.subscribe(topic),
        unlisten: (topic) => own.unsubscribe(topic),
        ping: () => own.ping(),
        close: () => own.disconnect(),
      };
    },
  };
}
