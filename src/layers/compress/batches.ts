import { bytesOf } from "../../http/body.ts";
import type { Encoder } from "./zlib.ts";

/** The chunks of a body that arrived within one turn of the event loop. */
export interface Batch {
  readonly chunks: Uint8Array[];
  readonly size: number;
  readonly isLast: boolean;
}

const LARGEST_BATCH = 64 * 1024;

/** Reads a body in batches. A flush for each small chunk would cost time and bytes, and to wait for more would stall it. */
export class BatchReader {
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  /** A read that had not finished when the batch before ended. */
  #pending: Promise<ReadableStreamReadResult<Uint8Array>> | undefined;

  constructor(body: ReadableStream<Uint8Array>) {
    this.#reader = body.getReader();
  }

  /**
   * Reads the chunks that come within one turn of the event loop. With `waits`, that turn starts at the first chunk. If
   * the body fails after some chunks, those are returned, and the next read throws.
   */
  async read(waits: boolean): Promise<Batch> {
    if (waits) await this.#next();
    let timer: ReturnType<typeof setTimeout> | undefined;
    const turn = new Promise<undefined>((resolve) => {
      timer = setTimeout(() => resolve(undefined));
    });
    const chunks: Uint8Array[] = [];
    let size = 0;
    try {
      while (size < LARGEST_BATCH) {
        const result = await Promise.race([this.#next(), turn]);
        if (!result) break;
        this.#pending = undefined;
        if (result.done) return { chunks, size, isLast: true };
        chunks.push(result.value);
        size += result.value.length;
      }
    } catch (error) {
      if (size > 0) return { chunks, size, isLast: false };
      this.cancel(error).catch(() => {});
      throw error;
    } finally {
      clearTimeout(timer);
    }
    return { chunks, size, isLast: false };
  }

  cancel(reason: unknown): Promise<void> {
    return this.#reader.cancel(reason);
  }

  #next(): Promise<ReadableStreamReadResult<Uint8Array>> {
    this.#pending ??= this.#reader
      .read()
      .then((result) => (result.done ? result : { ...result, value: bytesOf(result.value) }));
    return this.#pending;
  }
}

/** A body that is compressed only as fast as its reader asks. `first` has been read from it already. */
export function encodedStream(reader: BatchReader, first: Batch, encoder: Encoder): ReadableStream<Uint8Array> {
  let ahead: Batch | undefined = first;
  const source: UnderlyingDefaultSource<Uint8Array> = {
    async pull(stream) {
      try {
        for (let sent = false; !sent; ahead = undefined) {
          const { chunks, isLast } = ahead ?? (await reader.read(true));
          const output = await encoder.flush(chunks, isLast);
          for (const bytes of output) stream.enqueue(bytes);
          if (isLast) stream.close();
          sent = isLast || output.length > 0;
        }
      } catch (error) {
        encoder.destroy();
        reader.cancel(error).catch(() => {});
        // The chunks from before the failure are sent first, as they would have been without compression.
        await new Promise((resolve) => setTimeout(resolve));
        throw error;
      }
    },
    cancel(reason) {
      encoder.destroy();
      return reader.cancel(reason);
    },
  };
  return new ReadableStream(source, { highWaterMark: 0 });
}
