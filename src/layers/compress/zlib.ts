// Node, Deno and Bun all have node:zlib. `CompressionStream` has no Brotli on some, and cannot be flushed on any.
import type { Awaitable } from "../../base/awaitable.ts";
import type { Encoding } from "../static/files.ts";

type Zlib = typeof import("node:zlib");
type Bytes = Uint8Array<ArrayBuffer>;

/** Compresses a body piece by piece. */
export interface Encoder {
  /** Gives all that a client needs in order to read up to the end of these chunks. */
  flush(chunks: readonly Uint8Array[], isLast: boolean): Promise<Uint8Array[]>;
  destroy(): void;
}

/** Below quality 5, Brotli saves next to no bytes over gzip. Higher levels of either cost more time than they are worth. */
const BROTLI_QUALITY = 5;
const GZIP_LEVEL = 6;
/** A window of 256 KB, which bounds the memory of each open stream. */
const BROTLI_WINDOW_BITS = 18;
/** Up to here, compressing takes under a millisecond. Anything larger goes to another thread. */
const LARGEST_AT_ONCE = 32 * 1024;

let zlib: Zlib | undefined;

/** Not a static import, which would stop a Worker that has no `nodejs_compat`. */
export function loadZlib(): Awaitable<Zlib> {
  const name = ["node", "zlib"].join(":");
  zlib ??= globalThis.process?.getBuiltinModule?.(name) as Zlib | undefined;
  return zlib ?? import(/* @vite-ignore */ name).then((loaded: Zlib) => (zlib = loaded));
}

export function compressWhole(library: Zlib, encoding: Encoding, body: string | Uint8Array): Awaitable<Bytes> {
  const options = optionsFor(library, encoding);
  if (body.length <= LARGEST_AT_ONCE)
    return (encoding === "br" ? library.brotliCompressSync : library.gzipSync)(body, options) as Bytes;
  return new Promise((resolve, reject) => {
    const done = (error: Error | null, bytes: Uint8Array): void => (error ? reject(error) : resolve(bytes as Bytes));
    if (encoding === "br") library.brotliCompress(body, options, done);
    else library.gzip(body, options, done);
  });
}

export function createEncoder(library: Zlib, encoding: Encoding): Encoder {
  const { constants } = library;
  const stream = (encoding === "br" ? library.createBrotliCompress : library.createGzip)(optionsFor(library, encoding));
  const flushKind = encoding === "br" ? constants.BROTLI_OPERATION_FLUSH : constants.Z_SYNC_FLUSH;
  const output: Uint8Array[] = [];
  let fail = (_error: unknown): void => {};
  stream.on("data", (bytes: Uint8Array) => output.push(bytes)).on("error", (error) => fail(error));

  return {
    flush: (chunks, isLast) =>
      new Promise((resolve, reject) => {
        fail = reject;
        const give = (): void => {
          // Each read emits what the stream has buffered as a `data` event.
          while (stream.readableLength > 0) stream.read();
          resolve(output.splice(0));
        };
        for (const chunk of chunks) stream.write(chunk);
        if (isLast) stream.once("end", give).end();
        else stream.flush(flushKind, give);
      }),
    destroy: () => void stream.destroy(),
  };
}

function optionsFor({ constants }: Zlib, encoding: Encoding): object {
  if (encoding === "gzip") return { level: GZIP_LEVEL };
  return {
    params: { [constants.BROTLI_PARAM_QUALITY]: BROTLI_QUALITY, [constants.BROTLI_PARAM_LGWIN]: BROTLI_WINDOW_BITS },
  };
}
