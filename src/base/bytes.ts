export function concatenate(chunks: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  let offset = 0;
  for (const chunk of chunks) {
    whole.set(chunk, offset);
    offset += chunk.length;
  }
  return whole;
}

const NO_BYTES = /* @__PURE__ */ new Uint8Array(0);

/**
 * Gathers chunks in one buffer. A list of them would cost some hundred bytes for each, and a client can send a body
 * one byte at a time.
 */
export class ByteBuffer {
  length = 0;
  #buffer: Uint8Array = NO_BYTES;

  append(chunk: Uint8Array): void {
    const end = this.length + chunk.length;
    // Most bodies come in one chunk, which is kept without a copy. It has no room to spare, so it is never written to.
    if (this.length === 0) this.#buffer = chunk;
    else {
      if (end > this.#buffer.length) this.#grow(Math.max(end, 2 * this.length));
      this.#buffer.set(chunk, this.length);
    }
    this.length = end;
  }

  /** A view of what has been appended so far. */
  get bytes(): Uint8Array {
    return this.length === this.#buffer.length ? this.#buffer : this.#buffer.subarray(0, this.length);
  }

  #grow(size: number): void {
    const larger = new Uint8Array(size);
    larger.set(this.bytes);
    this.#buffer = larger;
  }
}
