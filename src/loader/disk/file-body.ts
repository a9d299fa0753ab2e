import type { Stats } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import type { ByteRange } from "../../layers/static/files.ts";

/** Files up to this size are read whole and kept in memory. */
export const MAX_CACHED_FILE_SIZE = 256 * 1024;
const MEMORY_BOUND = 32 * 1024 * 1024;
/** Counted for each kept file, so that very many tiny ones cannot pass the bound. */
const OVERHEAD = 512;
const CHUNK = 64 * 1024;

/** The bytes of small files by their ETag, which is a hash of them. The oldest go first. */
const kept = new Map<string, Uint8Array<ArrayBuffer>>();
let keptSize = 0;

export function cacheBytes(etag: string, bytes: Uint8Array<ArrayBuffer>): void {
  if (kept.has(etag)) return;
  kept.set(etag, bytes);
  keptSize += bytes.length + OVERHEAD;
  for (const [key, old] of kept) {
    if (keptSize <= MEMORY_BOUND) break;
    kept.delete(key);
    keptSize -= old.length + OVERHEAD;
  }
}

export function cachedBytes(etag: string): Uint8Array<ArrayBuffer> | undefined {
  return kept.get(etag);
}

export function slice(bytes: Uint8Array<ArrayBuffer>, { start, end }: ByteRange): Uint8Array<ArrayBuffer> {
  return end - start === bytes.length ? bytes : bytes.subarray(start, end);
}

/**
 * Streams a range of a file on demand. The file is opened at the first read, so an unsent body holds no descriptor.
 * `isSame` tells whether what was opened is still the file that the caller found.
 */
export function streamFile(
  path: string,
  { start, end }: ByteRange,
  isSame?: (stats: Stats) => boolean,
): ReadableStream<Uint8Array> {
  let opening: Promise<FileHandle> | undefined;
  let position = start;
  const close = async (): Promise<void> => (await opening?.catch(() => undefined))?.close();

  async function readChunk(): Promise<Uint8Array> {
    opening ??= open(path);
    if (isSame && position === start && !isSame(await (await opening).stat()))
      throw new Error(`${path} has been replaced since it was opened.`);
    const chunk = new Uint8Array(Math.min(CHUNK, end - position));
    const { bytesRead } = await (await opening).read(chunk, 0, chunk.length, position);
    if (bytesRead === 0 && chunk.length > 0) throw new Error(`${path} got shorter while it was being sent.`);
    position += bytesRead;
    return chunk.subarray(0, bytesRead);
  }

  return new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        try {
          const chunk = await readChunk();
          if (position >= end) await close();
          controller.enqueue(chunk);
          if (position >= end) controller.close();
        } catch (error) {
          await close();
          throw error;
        }
      },
      cancel: close,
    },
    { highWaterMark: 0 },
  );
}
