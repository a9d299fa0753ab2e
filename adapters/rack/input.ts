import type { Upload } from "../message/upload.ts";
import type { RackInput } from "./protocol.ts";

/** `rack.input`. */
export class Input implements RackInput {
  readonly #upload: Upload;
  /** What a `read` with a length left of its last chunk. */
  #rest: Uint8Array | undefined;

  constructor(upload: Upload) {
    this.#upload = upload;
  }

  async read(length?: number): Promise<Uint8Array | null> {
    if (length !== undefined && !(Number.isInteger(length) && length >= 0)) {
      throw new TypeError(`rack.input: read takes a whole number of bytes, or nothing, not ${length}.`);
    }
    const wanted = length ?? Number.POSITIVE_INFINITY;
    const chunks: Uint8Array[] = [];
    let size = 0;
    while (size < wanted) {
      const chunk = await this.#next();
      if (!chunk) break;
      const taken = chunk.subarray(0, wanted - size);
      if (taken.length < chunk.length) this.#rest = chunk.subarray(taken.length);
      chunks.push(taken);
      size += taken.length;
    }
    return size === 0 && length ? null : concatenate(chunks);
  }

  async text(): Promise<string> {
    return new TextDecoder().decode((await this.read()) ?? undefined);
  }

  async rewind(): Promise<void> {
    await this.#upload.rewind();
    this.#rest = undefined;
  }

  async *[Symbol.asyncIterator](): AsyncIterator<Uint8Array> {
    for (let chunk = await this.#next(); chunk; chunk = await this.#next()) yield chunk;
  }

  async #next(): Promise<Uint8Array | undefined> {
    const rest = this.#rest;
    this.#rest = undefined;
    return rest ?? this.#upload.read();
  }
}

export function concatenate(chunks: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  let offset = 0;
  for (const chunk of chunks) {
    whole.set(chunk, offset);
    offset += chunk.length;
  }
  return whole;
}
