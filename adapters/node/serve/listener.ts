import type { Buffer } from "node:buffer";
import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { writeLog } from "../../../src/base/log.ts";
import type { Handler } from "../../../src/core/app.ts";
import type { HostContext } from "../../../src/core/platform.ts";
import type { HostSocket, SocketEvents, WebSocketOffer } from "../../../src/layers/websocket/hosts.ts";

/** The size of the largest WebSocket message that Node and Bun take, in bytes. */
export const MAX_MESSAGE_SIZE = 16 * 1024 * 1024;

/** For how many milliseconds a request's body may stall, unless the user says otherwise. */
export const BODY_TIMEOUT = 300_000;

/** Has the arguments of a Node server's `upgrade` event, and gives `true` if it has taken the connection. */
export type UpgradeHandler = (incoming: IncomingMessage, socket: Duplex, head: Buffer) => boolean | Promise<boolean>;

/** What `serve` asks of a runtime's server. */
export interface ListenOptions {
  readonly handle: Handler;
  readonly port: number;
  readonly host: string;
  readonly proxies: number;
  readonly keepAliveTimeout: number;
  /** Nothing, if the user has not chosen one. */
  readonly bodyTimeout: number | undefined;
  readonly background: BackgroundWork;
  readonly upgrade: UpgradeHandler | undefined;
}

/** A runtime's server, once it listens. */
export interface Listener {
  readonly port: number;
  /** Takes no new connection, and resolves when the requests in flight are answered. */
  drain(): Promise<void>;
  /** Breaks the connections that are left. */
  cut(): void;
}

/** Tracks `waitUntil` work, which `close` waits for, and the WebSockets and event streams that it ends. */
export class BackgroundWork implements HostContext {
  readonly #work = new Set<Promise<unknown>>();
  readonly #onClosing = new Set<() => void>();
  #closing = false;

  readonly waitUntil = (work: Promise<unknown>): void => {
    const tracked = work.catch((error: unknown) => writeLog("error", error)).finally(() => this.#work.delete(tracked));
    this.#work.add(tracked);
  };

  /** Wraps an offer, so that its socket is tracked while it is open. */
  watch({ protocol, connect }: WebSocketOffer): WebSocketOffer {
    return { protocol, connect: (socket) => this.#watchSocket(socket, connect(socket)) };
  }

  /** Calls `end` when the server begins to close, or at once if it has. Gives the function that withdraws it. */
  whenClosing(end: () => void): () => void {
    if (this.#closing) end();
    else this.#onClosing.add(end);
    return () => void this.#onClosing.delete(end);
  }

  beginClosing(): void {
    this.#closing = true;
    for (const end of this.#onClosing) end();
    this.#onClosing.clear();
  }

  async settled(): Promise<void> {
    while (this.#work.size > 0) await Promise.all(this.#work);
  }

  #watchSocket(socket: HostSocket, events: SocketEvents): SocketEvents {
    let ended: (() => void) | undefined;
    let withdraw: (() => void) | undefined;
    return {
      message: events.message,
      opened: () => {
        this.waitUntil(new Promise<void>((resolve) => (ended = resolve)));
        events.opened();
        withdraw = this.whenClosing(() => socket.close(1001, "The server is closing."));
      },
      closed: (code, reason) => {
        withdraw?.();
        events.closed(code, reason);
        ended?.();
      },
    };
  }
}
