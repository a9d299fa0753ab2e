import { Buffer } from "node:buffer";
import { EventEmitter } from "node:events";
import { ServerResponse } from "node:http";
import { nextTick } from "node:process";
import { OutgoingHead } from "./head.ts";
import type { Incoming } from "./incoming.ts";
import { HIGH_WATER_MARK, type Outlet } from "./outlet.ts";
import type { StandInSocket } from "./socket.ts";

type Done = (error?: Error | null) => void;
type Chunk = string | Uint8Array;

const ignore = (): void => {};

/**
 * A Node handler's `res`, which writes to an outlet. It is no real `ServerResponse`: that differs on each runtime,
 * and would frame bytes that we should have to parse again.
 */
export class Outgoing extends OutgoingHead {
  req: Incoming;
  socket: StandInSocket;
  connection: StandInSocket;
  writable = true;
  finished = false;
  writableEnded = false;
  writableFinished = false;
  writableNeedDrain = false;
  writableHighWaterMark = HIGH_WATER_MARK;
  writableLength = 0;
  writableCorked = 0;
  writableObjectMode = false;
  destroyed = false;
  closed = false;
  errored: Error | null = null;
  override emit = EventEmitter.prototype.emit;
  // A Response has no place for interim answers or trailers, and batching is the server's business.
  writeContinue = ignore;
  writeProcessing = ignore;
  addTrailers = ignore;
  cork = ignore;
  uncork = ignore;
  readonly #outlet: Outlet;

  constructor(incoming: Incoming, outlet: Outlet, onHead: () => void) {
    super(onHead);
    this.req = incoming;
    this.socket = this.connection = incoming.socket;
    this.#outlet = outlet;
  }

  setTimeout = (): this => this;
  writeEarlyHints = (_hints: unknown, done?: Done): void => done?.();

  write = (chunk: Chunk, encoding?: BufferEncoding | Done, callback?: Done): boolean => {
    const done = typeof encoding === "function" ? encoding : callback;
    const bytes = bytesOf(chunk, encoding);
    if (this.writableEnded || this.destroyed) {
      if (done) nextTick(done, new Error("The response is over, so this write went nowhere."));
      return false;
    }
    if (!this.headersSent) this._implicitHeader();
    const hasRoom = this.#outlet.write(bytes);
    if (done) this.#whenRoom(hasRoom, done);
    if (hasRoom || this.writableNeedDrain) return hasRoom;
    this.writableNeedDrain = true;
    this.#whenRoom(false, () => {
      this.writableNeedDrain = false;
      if (!this.writableEnded && !this.destroyed) this.emit("drain");
    });
    return false;
  };

  end = (chunk?: Chunk | Done | null, encoding?: BufferEncoding | Done, callback?: Done): this => {
    const done = typeof chunk === "function" ? chunk : typeof encoding === "function" ? encoding : callback;
    if (this.writableEnded || this.destroyed) {
      if (done) nextTick(done);
      return this;
    }
    const last = typeof chunk === "function" || !chunk ? undefined : chunk;
    // Text stays text, which the server writes together with the head.
    const body = last === undefined || (typeof last === "string" && isUtf8(encoding)) ? last : bytesOf(last, encoding);
    if (!this.headersSent) this._implicitHeader();
    if (done) this.once("finish", done);
    this.finished = this.writableEnded = true;
    this.#outlet.end(body);
    return this;
  };

  destroy = (error?: Error): this => {
    this.socket.destroy(error);
    this.destroyed = true;
    return this;
  };

  /** Later, never inside the write or the read that made the room: a handler may write again at once. */
  #whenRoom(hasRoom: boolean, done: Done): void {
    if (hasRoom) nextTick(done);
    else this.#outlet.whenRoom(() => nextTick(done));
  }
}

// For `instanceof`, in handlers that are not Express.
Object.setPrototypeOf(OutgoingHead.prototype, ServerResponse.prototype);

function isUtf8(encoding: BufferEncoding | Done | undefined): boolean {
  return typeof encoding !== "string" || encoding === "utf8" || encoding === "utf-8";
}

function bytesOf(chunk: Chunk, encoding: BufferEncoding | Done | undefined): Uint8Array {
  if (typeof chunk === "string") return Buffer.from(chunk, typeof encoding === "string" ? encoding : "utf8");
  // A copy, because a handler may fill the same buffer again as soon as its callback has run.
  if (chunk instanceof Uint8Array) return Buffer.from(chunk);
  throw new TypeError(`A response takes a string, a Buffer or a Uint8Array, not ${typeof chunk}.`);
}
