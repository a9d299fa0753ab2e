import { concatenate } from "../../base/bytes.ts";
import { bytesOf, iterate } from "../../http/body.ts";

/** The reason why a whole body could not be copied. */
export type Loss = "too large" | "broken";

export interface Capture {
  /** The same chunks, each as soon as it has come. */
  readonly stream: ReadableStream<Uint8Array>;
  readonly whole: Promise<Uint8Array | Loss>;
}

/**
 * Copies a body as it passes. Up to `maxSize` it reads ahead of the visitor, so that a slow one does not hold up the
 * requests that wait for the copy. Past that it reads only as fast as the visitor does.
 */
export function capture(body: AsyncIterable<unknown>, maxSize: number): Capture {
  const source = iterate(body);
  let output: ReadableStreamDefaultController<Uint8Array>;
  let isOver = false;

  /** Passes one chunk on to the visitor and returns it. At the end of the body it returns `undefined`. */
  async function pass(): Promise<Uint8Array | undefined> {
    const { done, value } = await source.next();
    if (isOver) throw new Error("The visitor has left.");
    if (!done) {
      const chunk = bytesOf(value);
      // The source may fill the same buffer again while this chunk waits in the queue.
      const copy = new Uint8Array(chunk);
      output.enqueue(copy);
      return copy;
    }
    isOver = true;
    output.close();
    return undefined;
  }

  let failure: { error: unknown } | undefined;
  async function readAhead(): Promise<Uint8Array | Loss> {
    const chunks: Uint8Array[] = [];
    try {
      for (let size = 0; size <= maxSize; ) {
        const chunk = await pass();
        if (!chunk) return concatenate(chunks);
        // A reader further up may change the chunk that it is given.
        chunks.push(chunk.slice());
        size += chunk.length;
      }
      return "too large";
    } catch (error) {
      failure = { error };
      void source.stop().catch(() => {});
      return "broken";
    }
  }

  const stream = new ReadableStream<Uint8Array>(
    {
      start(controller) {
        output = controller;
      },
      async pull() {
        await whole;
        // An error would empty the queue, so it waits until the visitor has had what came before it.
        if (isOver || (output.desiredSize ?? 0) < 0) return;
        if (failure) throw failure.error;
        await pass();
      },
      cancel() {
        isOver = true;
        return source.stop();
      },
    },
    { highWaterMark: 0 },
  );
  const whole = readAhead();
  return { stream, whole };
}
