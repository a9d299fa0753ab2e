import { concatenate } from "../../src/base/bytes.ts";
import { asBytes, iterate } from "../../src/http/body.ts";
import type { RackInput, RackStream } from "./protocol.ts";
import { describeValue } from "./triple.ts";
import { writtenChunks } from "./writer.ts";

/** A body of any kind, a chunk at a time. */
export interface Chunks {
  /** The whole body, when it is all in memory. */
  readonly whole?: Uint8Array<ArrayBuffer>;
  readonly length?: number;
  /** The next chunk, or `undefined` at the end. */
  read(): Promise<Uint8Array | undefined>;
  /** Releases whatever feeds a body that will not be read to its end. */
  stop(): unknown;
}

const KINDS = "a string, bytes, an array, an iterable, a stream, a Blob or a function";

/** Nothing is asked of the body until the first `read`. `part` names it in errors. */
export function chunksOf(body: unknown, part: string, input?: RackInput): Chunks {
  const bytesOf = (chunk: unknown): Uint8Array => {
    const bytes = asBytes(chunk);
    if (bytes) return bytes;
    throw new TypeError(`${part} must hold strings or bytes, not ${describeValue(chunk)}.`);
  };

  if (typeof body === "string" || ArrayBuffer.isView(body) || body instanceof ArrayBuffer)
    return inMemory([bytesOf(body)]);
  if (Array.isArray(body)) return inMemory(body.map(bytesOf));
  if (typeof body === "function") return writtenChunks(body as (stream: RackStream) => unknown, bytesOf, input);
  if (body instanceof Blob) return { ...iterated(body.stream(), bytesOf), length: body.size };
  if (typeof body === "object" && body && (Symbol.asyncIterator in body || Symbol.iterator in body)) {
    return iterated(body as Iterable<unknown> | AsyncIterable<unknown>, bytesOf);
  }
  throw new TypeError(`${part} must be ${KINDS}, not ${describeValue(body)}.`);
}

function inMemory(chunks: Uint8Array[]): Chunks {
  const whole = concatenate(chunks);
  const left = whole.length > 0 ? [whole] : [];
  return { whole, length: whole.length, read: async () => left.pop(), stop() {} };
}

function iterated(body: Iterable<unknown> | AsyncIterable<unknown>, bytesOf: (chunk: unknown) => Uint8Array): Chunks {
  const { next, stop } = iterate(body);
  return { read: () => next().then(({ done, value }) => (done ? undefined : bytesOf(value))), stop };
}
