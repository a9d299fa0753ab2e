import { ByteBuffer } from "../../src/base/bytes.ts";
import { inheritState } from "../../src/core/visit.ts";
import { pulledStream } from "../../src/http/body.ts";

/** How much of a body is kept for a second reader, unless the user says otherwise. */
export const REPLAY_LIMIT = 1024 * 1024;

/** A request's body, read on demand. While no more than `limit` bytes have been read, it can be read again. */
export class ReplayableBody {
  readonly #request: Request;
  readonly #limit: number;
  readonly #hint: string;
  #reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  #kept = new ByteBuffer();
  #position = 0;
  #size = 0;
  /** Reads and rewinds run one at a time, so that a chunk which arrives during a rewind is not lost. */
  #turn: Promise<unknown> | undefined;

  /** `hint` ends the error that a rewind past the limit gets. */
  constructor(request: Request, limit: number, hint: string) {
    this.#request = request;
    this.#limit = limit;
    this.#hint = hint;
  }

  /** The next chunk, or `undefined` at the end. */
  read(): Promise<Uint8Array | undefined> {
    return this.#inTurn(async () => {
      const again = this.#kept.bytes.subarray(this.#position);
      this.#position = this.#kept.length;
      if (again.length > 0) return again;
      const chunk = await this.#readOn();
      if (!chunk) return undefined;
      this.#size += chunk.length;
      if (this.#size > this.#limit) this.#kept = new ByteBuffer();
      else this.#kept.append(chunk);
      this.#position = this.#kept.length;
      return chunk;
    });
  }

  rewind(): Promise<void> {
    return this.#inTurn(() => {
      this.#position = 0;
      if (this.#size <= this.#limit) return;
      throw new Error(`The request body cannot be read again: over ${this.#limit} bytes have been read. ${this.#hint}`);
    });
  }

  /** The request for the next layer, with its body from the first byte. */
  requestForNext(): Request {
    if (!this.#turn || !this.#request.body) return this.#request;
    let rewound: Promise<void> | undefined;
    const body = pulledStream(async () => {
      rewound ??= this.rewind();
      await rewound;
      return this.read();
    });
    return withBody(this.#request, body, this.#request.headers);
  }

  async #readOn(): Promise<Uint8Array | undefined> {
    this.#reader ??= this.#request.body?.getReader();
    return (await this.#reader?.read())?.value;
  }

  #inTurn<Result>(step: () => Result | Promise<Result>): Promise<Result> {
    const result = (this.#turn ?? Promise.resolve()).then(step, step);
    this.#turn = result;
    return result;
  }
}

/** The same request, in the same visit, with another body. */
export function withBody(request: Request, body: BodyInit, headers: Headers): Request {
  const { url, method, signal } = request;
  return inheritState(
    request,
    new Request(url, { method, headers: [...headers], signal, body, duplex: "half" } as RequestInit),
  );
}
