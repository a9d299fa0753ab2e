import { ENTRIES_SCHEMA, SqliteEntries, type SqlValue } from "../sqlite/entries.ts";
import { SWEEP_BATCH } from "../sweeper.ts";
import { PING, readCall } from "./protocol.ts";

/** The part of a Durable Object's state that is used here. */
interface ObjectState {
  readonly storage: {
    readonly sql: { exec(sql: string, ...values: SqlValue[]): { toArray(): Record<string, unknown>[] } };
    getAlarm(): Promise<number | null>;
    setAlarm(time: number): Promise<void>;
  };
  acceptWebSocket(socket: WebSocket): void;
  getWebSockets(): WebSocket[];
  setWebSocketAutoResponse(pair: unknown): void;
}

declare const WebSocketPair: new () => { 0: WebSocket; 1: WebSocket };
declare const WebSocketRequestResponsePair: new (request: string, response: string) => unknown;

/** Milliseconds for which an expired entry may stay, so that one alarm removes many. */
const SWEEP_DELAY = 60_000;

/**
 * The Durable Object class behind `durableObjectStore`. A built site's worker exports it by itself. Its migration must
 * name it under `new_sqlite_classes`.
 *
 * @example
 * export { StoreObject } from "utopia-fetch/workers";
 */
export class StoreObject {
  /** The types that `wrangler types` writes ask this of a bound class. */
  declare readonly __DURABLE_OBJECT_BRAND: never;
  readonly #state: ObjectState;
  #entries: SqliteEntries | undefined;

  constructor(state: object) {
    this.#state = state as ObjectState;
  }

  async fetch(request: Request): Promise<Response> {
    const [operation, { key = "", ttl = 0, expected }] = readCall(request.url);
    if (operation === "subscribe") return this.#subscribe();
    if (operation === "publish") return this.#publish(await request.text());

    const body = new Uint8Array(await request.arrayBuffer());
    const entries = this.#open();
    if (ttl) await this.#sweepAt(Date.now() + ttl * 1000 + SWEEP_DELAY);
    switch (operation) {
      case "get": {
        const value = entries.get(key);
        return new Response(value as BodyInit | undefined, { status: value ? 200 : 404 });
      }
      case "swap": {
        const earlier = expected === undefined ? undefined : body.slice(0, expected);
        return Response.json(entries.swap(key, earlier, body.slice(expected), { ttl }));
      }
      case "increment":
        return Response.json(entries.increment(key, ttl));
      case "set":
        entries.set(key, body, { ttl });
        break;
      case "delete":
        entries.delete(key);
    }
    return new Response(null, { status: 204 });
  }

  /** Removes expired entries, and sets the next alarm while any entry is left. */
  async alarm(): Promise<void> {
    const { storage } = this.#state;
    if (this.#open().sweep() >= SWEEP_BATCH) return storage.setAlarm(Date.now());
    const [row] = storage.sql.exec("SELECT min(expires) AS expires FROM utopia_entries").toArray();
    if (typeof row?.expires === "number") await storage.setAlarm(row.expires + SWEEP_DELAY);
  }

  /** Subscribers send nothing but pings, which the runtime answers. */
  webSocketMessage(): void {}

  webSocketClose(socket: WebSocket): void {
    socket.close(1000);
  }

  /** The object of a topic never calls this, and so stores nothing. */
  #open(): SqliteEntries {
    if (this.#entries) return this.#entries;
    try {
      const { sql } = this.#state.storage;
      sql.exec(ENTRIES_SCHEMA);
      this.#entries = new SqliteEntries((text, ...values) => sql.exec(text, ...values).toArray());
      return this.#entries;
    } catch (cause) {
      throw new Error('StoreObject needs SQLite. Its migration must say new_sqlite_classes = ["StoreObject"].', {
        cause,
      });
    }
  }

  async #sweepAt(time: number): Promise<void> {
    const { storage } = this.#state;
    if (time < ((await storage.getAlarm()) ?? Infinity)) await storage.setAlarm(time);
  }

  /** The object hibernates while its subscribers wait. */
  #subscribe(): Response {
    const { 0: client, 1: server } = new WebSocketPair();
    this.#state.setWebSocketAutoResponse(new WebSocketRequestResponsePair(PING, PING));
    this.#state.acceptWebSocket(server);
    return new Response(null, { status: 101, webSocket: client } as ResponseInit);
  }

  #publish(message: string): Response {
    for (const socket of this.#state.getWebSockets()) {
      try {
        socket.send(message);
      } catch {
        // That subscriber is leaving.
      }
    }
    return new Response(null, { status: 204 });
  }
}
