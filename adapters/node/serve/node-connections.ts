import cluster from "node:cluster";
import type { IncomingMessage, Server, ServerResponse } from "node:http";
import { Server as NetServer, type Socket } from "node:net";
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { breakOff } from "../write.ts";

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
  readonly #sockets = new Set<Socket>();
  #draining = false;

  constructor(server: Server, bodyTimeout: number) {
    this.#server = server;
    if (bodyTimeout > 0) server.once("listening", () => server.once("close", watchUploads(this.#sockets, bodyTimeout)));
    server.on("connection", (socket: Socket) => {
      this.#sockets.add(socket);
      socket.once("close", () => this.#sockets.delete(socket));
    });
  }

  begin(outgoing: ServerResponse): void {
    if (this.#draining) outgoing.shouldKeepAlive = false;
  }

  async drain(): Promise<void> {
    this.#draining = true;
    for (const outgoing of [...this.#sockets].map(responseOn)) {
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
    // The primary of a cluster may have sent a connection already. A worker that stays for a moment sends it back, but
    // if the worker exits first, the primary holds the connection for ever.
    const sentBack = cluster.isWorker && this.#server.listening ? sleep(QUIET).then(() => nextTurn()) : undefined;
    NetServer.prototype.close.call(this.#server);
    await Promise.all([...this.#sockets].map((socket) => new Promise((resolve) => socket.once("close", resolve))));
    await sentBack;
    clearInterval(timer);
    // The port is closed already; this stops the timer that checks for slow requests.
    this.#server.close();
  }

  cut(): void {
    for (const socket of this.#sockets) {
      const outgoing = responseOn(socket);
      if (outgoing?.headersSent) breakOff(outgoing);
      socket.destroy();
    }
  }

  /** The bytes moved so far, or `undefined` while a response is being sent. */
  #traffic(): number | undefined {
    let bytes = 0;
    for (const socket of this.#sockets) {
      if (responseOn(socket)?.writableFinished === false) return undefined;
      bytes += socket.bytesRead + socket.bytesWritten;
    }
    return bytes;
  }

  #closeIdle(): void {
    this.#server.closeIdleConnections();
    // Node does not count as idle a connection that a browser opened ahead of need.
    for (const socket of this.#sockets) if (socket.bytesRead === 0) socket.destroy();
  }
}

/** Ends each request whose body has stalled for `timeout` milliseconds. Gives the function that stops the watch. */
function watchUploads(sockets: ReadonlySet<Socket>, timeout: number): () => void {
  const progress = new WeakMap<Socket, { bytes: number; at: number }>();

  function check(socket: Socket, now: number): void {
    const outgoing = responseOn(socket);
    const last = progress.get(socket);
    if (!outgoing || !waitsForClient(outgoing.req)) progress.delete(socket);
    else if (last?.bytes !== socket.bytesRead) progress.set(socket, { bytes: socket.bytesRead, at: now });
    else if (now - last.at >= timeout) {
      if (outgoing.headersSent) breakOff(outgoing);
      else socket.write("HTTP/1.1 408 Request Timeout\r\nConnection: close\r\nContent-Length: 0\r\n\r\n");
      socket.destroy();
    }
  }
  function sweep(): void {
    const now = performance.now();
    for (const socket of sockets) check(socket, now);
  }

  // Timers run before sockets are read, so the sweep waits for the reads of its turn.
  const timer = setInterval(() => setImmediate(sweep), Math.min(timeout / 4, 10_000)).unref();
  return () => clearInterval(timer);
}

/** When the buffer is full, it is the client that waits for the app. */
function waitsForClient(incoming: IncomingMessage): boolean {
  return !incoming.complete && incoming.readableLength < incoming.readableHighWaterMark;
}

/**
 * The response that a socket is sending, from Node's own `_httpMessage`. A map of our own would
 * hold finished responses until the old generation is collected, which costs a tenth of the throughput.
 */
function responseOn(socket: Socket): ServerResponse | undefined {
  return (socket as Socket & { _httpMessage?: ServerResponse | null })._httpMessage ?? undefined;
}
