/**
 * Passes on the chunks of a body that has a `Content-Length`. The last byte is held until the body has ended, since a
 * client that had it would take the body for whole, whatever came next.
 */
export class LengthCheck {
  readonly #announced: number;
  #size = 0;
  #last: Uint8Array | undefined;

  constructor(announced: string) {
    this.#announced = Number(announced);
  }

  /** The part of a chunk that may be sent now. Throws if the body has become too long. */
  pass(chunk: Uint8Array): Uint8Array {
    this.#size += chunk.length;
    if (this.#size > this.#announced) throw this.#mismatch();
    if (this.#size < this.#announced || chunk.length === 0) return chunk;
    this.#last = chunk.subarray(-1);
    return chunk.subarray(0, -1);
  }

  /** What was held back. Throws if the body was too short. */
  end(): Uint8Array | undefined {
    if (this.#size !== this.#announced) throw this.#mismatch();
    return this.#last;
  }

  #mismatch(): RangeError {
    return new RangeError(
      `The response's body does not have the ${this.#announced} bytes that its Content-Length says.`,
    );
  }
}
