// Streams of bytes, and the other things that a body may come from.

/** The members by which Node's streams are known. */
interface NodeStream {
  on(event: "error", listener: () => void): unknown;
  destroy(): unknown;
}

const encoder = /* @__PURE__ */ new TextEncoder();

/** A stream that asks for a chunk only when its reader does. `undefined` ends it. */
export function pulledStream(
  read: () => Promise<Uint8Array | undefined>,
  cancel?: (reason: unknown) => void | Promise<void>,
): ReadableStream<Uint8Array> {
  return new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const chunk = await read();
        if (chunk) controller.enqueue(chunk);
        else controller.close();
      },
      cancel,
    },
    { highWaterMark: 0 },
  );
}

/** The bytes of a body's chunk, or nothing if it is neither text nor bytes. */
export function asBytes(chunk: unknown): Uint8Array | undefined {
  if (chunk instanceof Uint8Array) return chunk;
  if (typeof chunk === "string") return encoder.encode(chunk);
  if (ArrayBuffer.isView(chunk)) return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  return chunk instanceof ArrayBuffer ? new Uint8Array(chunk) : undefined;
}

/** The bytes of a body's chunk. Throws if it is neither text nor bytes. */
export function bytesOf(chunk: unknown): Uint8Array {
  const bytes = asBytes(chunk);
  if (bytes) return bytes;
  throw new TypeError(
    `A chunk of a response's body must be text or bytes, not ${chunk === null ? null : typeof chunk}.`,
  );
}

/**
 * A stream of the Web's or of Node's, or a generator, as a stream of bytes. The source is read on demand, and is
 * stopped when the stream is cancelled or `signal` aborts.
 */
export function byteStreamOf(source: AsyncIterable<unknown>, signal?: AbortSignal): ReadableStream<Uint8Array> {
  if (source instanceof ReadableStream && isByteStream(source)) return source;
  const chunks = iterate(source);
  const stop = (): void => void chunks.stop().catch(() => {});
  if (signal?.aborted) stop();
  signal?.addEventListener("abort", stop);
  return pulledStream(async () => {
    try {
      const { done, value } = await chunks.next();
      return done ? undefined : bytesOf(value);
    } catch (error) {
      stop();
      throw error;
    }
  }, chunks.stop);
}

/** An iterator that can be stopped at any time. Those of streams ignore that before the first read, and during one. */
export interface StoppableIterator {
  next(): Promise<IteratorResult<unknown>>;
  stop(): Promise<void>;
}

/** Nothing is asked of the source until the first `next`. */
export function iterate(source: Iterable<unknown> | AsyncIterable<unknown>): StoppableIterator {
  if (source instanceof ReadableStream) {
    let reader: ReadableStreamDefaultReader | undefined;
    return {
      async next() {
        reader ??= source.getReader();
        return reader.read();
      },
      // A stream that has failed rejects this with the error that its reader has had already.
      stop: () => (reader ?? source).cancel().catch(() => {}),
    };
  }
  let iterator: Iterator<unknown> | AsyncIterator<unknown> | undefined;
  // A Node stream that fails before the first read would end the process. Its iterator throws the error later.
  if (isNodeStream(source)) source.on("error", () => {});
  const begin = (): NonNullable<typeof iterator> =>
    (iterator ??= Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]());
  return {
    next: async () => begin().next(),
    async stop() {
      release(source);
      // An iterator such as that of `events.on` holds its listener before its first read.
      await begin().return?.();
    },
  };
}

/** Closes a stream of the Web's or of Node's that will not be read. Any other value is left alone. */
export function release(body: unknown): void {
  if (isNodeStream(body)) {
    body.on("error", () => {});
    body.destroy();
  } else if (body instanceof ReadableStream) body.cancel().catch(() => {});
}

function isNodeStream(value: unknown): value is NodeStream {
  if (typeof value !== "object" || value === null || !(Symbol.asyncIterator in value)) return false;
  const { on, destroy } = value as Partial<NodeStream>;
  return typeof on === "function" && typeof destroy === "function";
}

/** Such a stream holds nothing but bytes, and the runtime may know its length and pipe it without us. */
export function isByteStream(stream: ReadableStream): boolean {
  try {
    stream.getReader({ mode: "byob" }).releaseLock();
    return true;
  } catch {
    return false;
  }
}
