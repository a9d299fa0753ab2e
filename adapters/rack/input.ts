import { ByteBuffer } from "../../src/base/bytes.ts";
import type { ReplayableBody } from "../message/body.ts";
import type { RackInput } from "./protocol.ts";

const LINE_FEED = 10;
const decoder = new TextDecoder();

/** `rack.input`. */
export class Input implements RackInput {
  readonly #upload: ReplayableBody;
  /** What `gets`, or a `read` with a length, left of its last chunk. */
  #rest: Uint8Array | undefined;
  #closed = false;

  constructor(upload: ReplayableBody) {
    this.#upload = upload;
  }

  async read(length?: number): Promise<Uint8Array | null> {
    if (length !== undefined && !(Number.isInteger(length) && length >= 0)) {
      throw new TypeError(`rack.input: read takes a whole number of bytes, or nothing, not ${length}.`);
    }
    const wanted = length ?? Number.POSITIVE_INFINITY;
    const received = new ByteBuffer();
    while (received.length < wanted) {
      const chunk = await this.#next();
      if (!chunk) break;
      const taken = chunk.subarray(0, wanted - received.length);
      if (taken.length < chunk.length) this.#rest = chunk.subarray(taken.length);
      received.append(taken);
    }
    return received.length === 0 && length ? null : new Uint8Array(received.bytes);
  }

  async gets(): Promise<string | null> {
    const line = new ByteBuffer();
    for (let chunk = await this.#next(); chunk; chunk = await this.#next()) {
      const end = chunk.indexOf(LINE_FEED) + 1;
      line.append(end > 0 ? chunk.subarray(0, end) : chunk);
      if (end === 0) continue;
      if (end < chunk.length) this.#rest = chunk.subarray(end);
      break;
    }
    return decoder.decode(line.bytes) || null;
  }

  close(): void {
    this.#closed = true;
  }

  async text(): Promise<string> {
    return decoder.decode((await this.read()) ?? undefined);
  }

  async rewind(): Promise<void> {
    await this.#upload.rewind();
    this.#rest = undefined;
  }

  async *[Symbol.asyncIterator](): AsyncIterator<Uint8Array> {
    for (let chunk = await this.#next(); chunk; chunk = await this.#next()) yield chunk;
  }

  async #next(): Promise<Uint8Array | undefined> {
    if (this.#closed) throw new Error("rack.input has been closed, and cannot be read.");
    const rest = this.#rest;
    this.#rest = undefined;
    return rest ?? this.#upload.read();
  }
}
