import type { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import { Readable } from "node:stream";
import { ByteBuffer } from "../../src/base/bytes.ts";
import { BodyInterruptedError } from "../../src/core/departure.ts";
import type { ChunkReader } from "../../src/core/host.ts";
import { REPLAY_LIMIT } from "../message/body.ts";
import type { NodeResponse } from "./write.ts";

const EVENTS = ["readable", "close", "aborted"];

/** For how many milliseconds a reader that has fallen behind may hold up the client, once the response has ended. */
const STALL_TIMEOUT = 2000;

/** Node raises a stream's high-water mark to the size of each read. With no bound, a slow reader's buffer keeps doubling. */
const LARGEST_READ = 64 * 1024;

/** Whether a read with no size gives one chunk as it arrived, as in Node 26. Before that it copies all into one. */
const READS_ONE_CHUNK = /* @__PURE__ */ readsOneChunk();

function readsOneChunk(): boolean {
  const stream = new Readable({ read() {} });
  for (const text of ["a", "b"]) stream.push(text);
  return stream.read().length === 1;
}

const GONE = "The request body is gone: read it before the response ends.";
const PASSED_ON = "The request body is gone: toNode has passed it on to the host. Read it from req.";

const givenBack = new WeakSet<IncomingMessage>();

/** Whether someone else has read some of the body, or is reading it. */
export function isBodyTaken(incoming: IncomingMessage): boolean {
  if (incoming.readableEnded || incoming.readableFlowing) return true;
  return incoming.readableDidRead && !givenBack.has(incoming);
}

/** The body of a Node request as a Web stream, which takes nothing from the socket until it is read. */
export class IncomingBody implements Pick<Request, "body" | "bodyUsed"> {
  readonly #incoming: IncomingMessage;
  readonly #limit: number;
  readonly #isOwn: boolean;
  readonly #announced: number;
  #taken: ByteBuffer | undefined;
  #size = 0;
  #stream: ReadableStream<Uint8Array<ArrayBuffer>> | undefined;
  #disturbed = false;
  /** Whether a reader that needs no stream holds the body. A stream that is made meanwhile has `#lock` on it. */
  #isHeld = false;
  #lock: ReadableStreamDefaultReader | undefined;
  /** What has been read from the socket, once the response has ended, and not yet from the stream. */
  #ahead: ByteBuffer | undefined;
  /** Set once the response has ended, after which only the socket tells that the connection has closed. */
  #socket: Socket | undefined;
  #giveUpTimer: ReturnType<typeof setTimeout> | undefined;
  #released = false;
  #wake: (() => void) | undefined;

  /**
   * Up to `limit` bytes of what is read are kept, for `giveBack`. `isOwn` says that the request is from our own server.
   * Another host's may be a stand-in, whose chunks belong to its maker.
   */
  constructor(incoming: IncomingMessage, limit: number, isOwn = false) {
    this.#isOwn = isOwn;
    this.#incoming = incoming;
    this.#limit = limit;
    this.#announced = Number(incoming.headers["content-length"]);
  }

  /** A byte stream, as the platform's bodies are. */
  get body(): ReadableStream<Uint8Array<ArrayBuffer>> {
    this.#stream ??= new ReadableStream({
      type: "bytes",
      pull: async (controller) => {
        const chunk = await this.#read();
        if (chunk) return controller.enqueue(this.#unshared(chunk));
        controller.close();
        controller.byobRequest?.respond(0);
      },
      cancel: () => {
        this.#disturbed = true;
      },
    });
    if (this.#isHeld) this.#lock ??= this.#stream.getReader();
    return this.#stream;
  }

  /** Saves making the stream, and a copy of each chunk. Nothing, if someone may have that stream. */
  reader(): ChunkReader | undefined {
    if (this.#stream || this.#disturbed) return undefined;
    this.#isHeld = true;
    return {
      ownsChunks: this.#ownsChunks(),
      read: () => this.#read(),
      release: () => {
        this.#isHeld = false;
        this.#lock?.releaseLock();
      },
    };
  }

  /** Whether the stream has been read from, or cancelled. */
  get bodyUsed(): boolean {
    return this.#disturbed;
  }

  /** Leaves the request as it arrived, for the host's next handler. */
  giveBack(): void {
    this.#release();
    if (this.#size > this.#limit) {
      const hint = "Answer the request in the layer that reads its body, or do not read it.";
      throw new Error(`toNode: a layer read over ${this.#limit} bytes of the body and then passed it on. ${hint}`);
    }
    if (this.#taken) this.#incoming.unshift(this.#taken.bytes);
    this.#taken = undefined;
    givenBack.add(this.#incoming);
  }

  /**
   * Once the response has ended, takes the rest from the socket, so that a client which sends all before it reads
   * still gets its answer. Work that goes on after the response can still read it, unless it falls behind and stops.
   */
  drainAfter(outgoing: NodeResponse): void {
    const incoming = this.#incoming;
    // Before Node's own listener, which throws away a body that nothing has begun to read.
    outgoing.prependOnceListener("finish", () => {
      if (incoming.readableEnded) return;
      if (this.#hasAll()) return void incoming.resume();
      if (incoming.httpVersionMajor === 1) this.#socket = incoming.socket;
      incoming.on("readable", () => this.#readAhead());
      this.#readAhead();
      this.#wake?.();
    });
  }

  #readAhead(): void {
    while (this.#released || (this.#ahead?.length ?? 0) <= REPLAY_LIMIT) {
      const chunk: Uint8Array | null = this.#incoming.read();
      if (!chunk) return;
      if (this.#released) continue;
      this.#ahead ??= new ByteBuffer();
      this.#ahead.append(chunk);
    }
    const giveUp = (): void => {
      this.#release();
      this.#readAhead();
    };
    if (this.#isHeld || this.#stream?.locked) this.#giveUpTimer ??= setTimeout(giveUp, STALL_TIMEOUT);
    else giveUp();
  }

  async #read(): Promise<Uint8Array | undefined> {
    const incoming = this.#incoming;
    const isFirst = !this.#disturbed;
    this.#disturbed = true;
    // A small body mostly comes in the packet of its head, and is there after this. That saves listening for it.
    if (isFirst) await undefined;
    for (;;) {
      if (this.#released) throw new Error(givenBack.has(incoming) ? PASSED_ON : GONE);
      if (this.#ahead) return this.#takeAhead(this.#ahead);
      if (incoming.readableLength > 0) return this.#take();
      if (this.#hasAll() || this.#hasArrived()) return undefined;
      if (incoming.destroyed || incoming.aborted || this.#socket?.destroyed) throw new BodyInterruptedError();
      await this.#change();
    }
  }

  #take(): Uint8Array {
    // A read of no more than is there never emits `end`, after which nothing could be given back. Our own server gives
    // nothing back, so it may read with no size.
    const size = Math.min(this.#incoming.readableLength, LARGEST_READ);
    const chunk: Uint8Array = this.#incoming.read(this.#isOwn && READS_ONE_CHUNK ? undefined : size);
    this.#size += chunk.length;
    this.#taken = this.#size > this.#limit ? undefined : (this.#taken ?? new ByteBuffer());
    this.#taken?.append(chunk);
    return chunk;
  }

  #takeAhead({ bytes }: ByteBuffer): Uint8Array {
    clearTimeout(this.#giveUpTimer);
    this.#giveUpTimer = undefined;
    this.#ahead = undefined;
    this.#readAhead();
    return bytes;
  }

  #change(): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        for (const event of EVENTS) this.#incoming.off(event, wake);
        this.#socket?.off("close", wake);
        this.#wake = undefined;
        resolve();
      };
      this.#wake = wake;
      for (const event of EVENTS) this.#incoming.on(event, wake);
      this.#socket?.on("close", wake);
    });
  }

  #release(): void {
    this.#released = true;
    this.#ahead = undefined;
    this.#wake?.();
  }

  /** A listener of `data` gets each chunk too. */
  #ownsChunks(): boolean {
    return this.#isOwn && this.#incoming.listenerCount("data") === 0;
  }

  /** A stream takes a chunk's whole buffer for itself, so one that shares its buffer is copied. */
  #unshared(chunk: Uint8Array): Uint8Array<ArrayBuffer> {
    const isAlone = chunk.length === chunk.buffer.byteLength && this.#ownsChunks();
    return isAlone ? (chunk as Uint8Array<ArrayBuffer>) : new Uint8Array(chunk);
  }

  /** Whether as many bytes have been taken as were announced. Node tells of the end only later. */
  #hasAll(): boolean {
    return this.#size === this.#announced;
  }

  #hasArrived(): boolean {
    // In HTTP/1 this stays true after the client has left. In HTTP/2 it waits for `end`, and is true of a reset stream.
    if (this.#incoming.httpVersionMajor === 1 && this.#incoming.complete) return true;
    const { _readableState } = this.#incoming as unknown as { _readableState: { ended: boolean } };
    return _readableState.ended && !this.#incoming.aborted;
  }
}
