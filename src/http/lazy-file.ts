import type { Awaitable } from "../base/awaitable.ts";
import { iterate, pulledStream } from "./body.ts";
import type { ByteRange } from "./range.ts";

/** Where a file's bytes are, such as a disk or a bucket. */
export interface FileContent {
  readonly size: number;
  /** Strong, with its quotes. */
  readonly etag?: string;
  read(range: ByteRange): Awaitable<ReadableStream<Uint8Array>>;
  /** The same bytes as a `Blob` of the runtime's, for those of its functions that do not call a file's methods. */
  readonly native?: Blob;
}

/** The content of each file that `lazyFile` has made. */
export const CONTENTS: WeakMap<Blob, FileContent> = /* @__PURE__ */ new WeakMap();

/** A `File` that reads its bytes only when they are asked for. */
export function lazyFile(content: FileContent, name: string, options: FilePropertyBag): File {
  const { size, native } = content;
  const whole = async (): Promise<Response> => new Response(await content.read({ start: 0, end: size }));

  function stream(): ReadableStream<Uint8Array> {
    let chunks: Promise<ReturnType<typeof iterate>> | undefined;
    return pulledStream(
      async () => {
        chunks ??= Promise.resolve(content.read({ start: 0, end: size })).then(iterate);
        return (await (await chunks).next()).value as Uint8Array | undefined;
      },
      async () => (await chunks)?.stop(),
    );
  }

  function slice(from = 0, to = size, type = ""): Blob {
    const [start = 0, end = 0] = [from, to].map((at) =>
      Math.trunc(at < 0 ? Math.max(0, size + at) : Math.min(at, size)),
    );
    const read: FileContent["read"] = (range) => content.read({ start: start + range.start, end: start + range.end });
    return end > start
      ? lazyFile({ size: end - start, read, native: native?.slice(start, end) }, "", { type })
      : new Blob([], { type });
  }

  const members = {
    size,
    stream,
    slice,
    arrayBuffer: async () => (await whole()).arrayBuffer(),
    bytes: async () => new Uint8Array(await (await whole()).arrayBuffer()),
    text: async () => (await whole()).text(),
  };
  const file = new File(native ? [native] : [], name, options);
  for (const [member, value] of Object.entries(members)) Object.defineProperty(file, member, { value });
  CONTENTS.set(file, content);
  return file;
}

/** A range of any file, as a stream whose length the runtime knows if it can. */
export function readPart(file: Blob, range: ByteRange): Awaitable<ReadableStream<Uint8Array>> {
  return CONTENTS.get(file)?.read(range) ?? file.slice(range.start, range.end).stream();
}
