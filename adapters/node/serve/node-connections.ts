import type { IncomingMessage, Server, ServerResponse } from "node:http";
import { Server as NetServer, type Socket } from "node:net";

/** How long every connection must have been silent, in milliseconds, before the idle ones are closed. */
const QUIET = 500;

/**
 * The open connections of a Node server, kept so that it can close without losing a request.
 *
 * Node's own `close` cuts each connection that is between two requests, though the next may be on its way.
 * Here a busy client is answered once more, with `Connection: close`.
 */
export class Connections {
  readonly #server: Server;
  readonly #latest = new Map<Socket, ServerResponse | undefined>();
  #draining = false;

  constructor(server: Server) {
    this.#server = server;
    server.on("connection", (socket: Socket) => {
      this.#latest.set(socket, undefined);
      socket.once("close", () => this.#latest.delete(socket));
    });
  }

  begin({ socket }: IncomingMessage, outgoing: ServerResponse): void {
    if (!socket.destroyed) this.#latest.set(socket, outgoing);
    if (this.#draining) outgoing.shouldKeepAlive = false;
  }

  /** For a connection that no longer speaks HTTP. */
  upgraded(socket: Socket): void {
    if (!socket.destroyed) this.#latest.set(socket, undefined);
  }

  async drain(): Promise<void> {
    this.#draining = true;
    for (const outgoing of this.#latest.values()) {
      if (outgoing && !outgoing.headersSent) outgoing.shouldKeepAlive = false;
    }

    let before = this.#traffic();
    const sweep = (): void => {
      const now = this.#traffic();
      if (now !== undefined && now === before) this.#closeIdle();
      before = now;
    };
    // Timers run before sockets are read, so the sweep waits for the reads of its turn.
    const timer = setInterval(() => setImmediate(sweep), QUIET);
    await new Promise((resolve) => NetServer.prototype.close.call(this.#server, resolve));
    clearInterval(timer);
    // The port is closed already; this stops the timer that checks for slow requests.
    this.#server.close();
  }

  cut(): void {
    for (const socket of this.#latest.keys()) socket.destroy();
  }

  /** The bytes moved so far, or `undefined` while a response is being sent. */
  #traffic(): number | undefined {
    let bytes = 0;
    for (const [socket, outgoing] of this.#latest) {
      if (outgoing && !outgoing.writableFinished) return undefined;
      bytes += socket.bytesRead + socket.bytesWritten;
    }
    return bytes;
  }

  #closeIdle(): void {
    this.#server.closeIdleConnections();
    // Node does not count as idle a connection that a browser opened ahead of need.
    for (const socket of this.#latest.keys()) if (socket.bytesRead === 0) socket.destroy();
  }
}
