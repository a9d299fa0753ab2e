import { Buffer } from "node:buffer";
import type { IncomingMessage } from "node:http";
import { pulledStream, REPLAY_LIMIT } from "../message/upload.ts";
import type { NodeResponse } from "./send.ts";

const EVENTS = ["readable", "close", "aborted"];

const givenBack = new WeakSet<IncomingMessage>();

/** Whether someone else has read some of the body, or is reading it. */
export function isBodyTaken(incoming: IncomingMessage): boolean {
  if (incoming.readableEnded || incoming.readableFlowing) return true;
  return incoming.readableDidRead && !givenBack.has(incoming);
}

/** The body of a Node request as a Web stream, which takes nothing from the socket until it is read. */
export class IncomingBody {
  readonly #incoming: IncomingMessage;
  readonly #limit: number;
  #taken: Uint8Array[] = [];
  #size = 0;
  #stream: ReadableStream<Uint8Array> | undefined;
  #disturbed = false;
  /** What has been read from the socket, once the response has ended, and not yet from the stream. */
  #ahead: Uint8Array[] = [];
  #aheadSize = 0;
  #released = false;
  #wake: (() => void) | undefined;

  /** Up to `limit` bytes of what is read are kept, for `giveBack`. */
  constructor(incoming: IncomingMessage, limit: number) {
    this.#incoming = incoming;
    this.#limit = limit;
  }

  get stream(): ReadableStream<Uint8Array> {
    this.#stream ??= pulledStream(
      () => this.#read(),
      () => {
        this.#disturbed = true;
      },
    );
    return this.#stream;
  }

  /** Whether the stream has been read, or a reader holds it. */
  get isSpent(): boolean {
    return this.#disturbed || this.#stream?.locked === true;
  }

  /** Leaves the request as it arrived, for the host's next handler. */
  giveBack(): void {
    this.#release();
    if (this.#size > this.#limit) {
      const mend = "Answer the request in the layer that reads its body, or do not read it.";
      throw new Error(`toNode: a layer read over ${this.#limit} bytes of the body and then passed it on. ${mend}`);
    }
    for (const chunk of this.#taken.splice(0).reverse()) this.#incoming.unshift(chunk);
    givenBack.add(this.#incoming);
  }

  /**
   * Once the response has ended, takes the rest from the socket, so that a client which sends all before it reads
   * still gets its answer. Work that goes on after the response can still read it, unless it falls too far behind.
   */
  drainAfter(outgoing: NodeResponse): void {
    const incoming = this.#incoming;
    const readAhead = (): void => {
      for (let chunk = incoming.read(); chunk !== null; chunk = incoming.read()) {
        this.#aheadSize += chunk.length;
        if (this.#aheadSize > REPLAY_LIMIT) this.#release();
        else this.#ahead.push(chunk);
      }
    };
    // Before Node's own listener, which throws away a body that nothing has begun to read.
    outgoing.prependOnceListener("finish", () => {
      if (incoming.readableEnded) return;
      incoming.on("readable", readAhead);
      readAhead();
      this.#wake?.();
    });
  }

  async #read(): Promise<Uint8Array | undefined> {
    const incoming = this.#incoming;
    this.#disturbed = true;
    for (;;) {
      if (this.#released) throw new Error("The request body is gone: read it before the response ends.");
      if (this.#ahead.length > 0) return this.#takeAhead();
      if (incoming.readableLength > 0) return this.#take();
      if (this.#hasArrived()) return undefined;
      if (incoming.destroyed || incoming.aborted) throw new Error("The client left before it had sent the whole body.");
      await this.#change();
    }
  }

  #take(): Uint8Array {
    // A read of exactly what is there never emits `end`, after which nothing could be given back.
    const chunk: Uint8Array = this.#incoming.read(this.#incoming.readableLength);
    this.#size += chunk.length;
    if (this.#size > this.#limit) this.#taken = [];
    else this.#taken.push(chunk);
    return plainBytes(chunk);
  }

  #takeAhead(): Uint8Array {
    this.#aheadSize = 0;
    return plainBytes(Buffer.concat(this.#ahead.splice(0)));
  }

  #change(): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        for (const event of EVENTS) this.#incoming.off(event, wake);
        this.#wake = undefined;
        resolve();
      };
      this.#wake = wake;
      for (const event of EVENTS) this.#incoming.on(event, wake);
    });
  }

  #release(): void {
    this.#released = true;
    this.#ahead = [];
    this.#wake?.();
  }

  #hasArrived(): boolean {
    // `complete` would do for HTTP/1, but in HTTP/2 it waits for `end`.
    const { _readableState } = this.#incoming as unknown as { _readableState: { ended: boolean } };
    return _readableState.ended && !this.#incoming.aborted;
  }
}

/** A `Buffer` is a `Uint8Array` whose `slice` and `toString` mean something else. */
function plainBytes(chunk: Uint8Array): Uint8Array {
  return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length);
}
