import { Server, type ServerOptions } from "node:http";
import type { Socket } from "node:net";
import { WriteBatch } from "./write-batch.ts";

/** Node's server with a batch of writes, which it flushes before Node can close a connection that one of them is for. */
export class BatchingServer extends Server {
  readonly writes = new WriteBatch();

  constructor(options: ServerOptions) {
    super(options);
    // Node answers no more once a client has shut down its sending side.
    this.on("connection", (socket: Socket) => socket.prependListener("end", this.writes.flush));
  }

  /** A listener for `clientError` would turn off Node's own answers to malformed requests. */
  override emit(event: string, ...parameters: unknown[]): boolean {
    if (event === "request") this.writes.flushIfOverdue();
    else if (event === "clientError" || event === "upgrade") this.writes.flush();
    return super.emit(event, ...parameters);
  }
}
