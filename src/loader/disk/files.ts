import { createHash } from "node:crypto";
import { type BigIntStats, createReadStream, readFileSync } from "node:fs";
import { join, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { BoundedCache } from "../../base/cache.ts";
import { checkOption } from "../../base/options.ts";
import { builtInSource, ENCODING_SUFFIXES, type FileSource, type StaticFile } from "../../layers/static/files.ts";
import { cacheBytes, cachedBytes, MAX_CACHED_FILE_SIZE, slice, streamFile } from "./file-body.ts";
import { DiskFolders, type Folder, isFresh, resolveAndStat, settledStamp, stampOf } from "./folders.ts";

interface Checked {
  readonly file: StaticFile | undefined;
  readonly stamp: string | undefined;
  readonly checkedAt: number;
}

const CACHED_FILES = 20_000;
const MAX_PATH_LENGTH = 4096;
/** A checkout or a copy writes a file and its compressed forms at slightly different times. */
const STALE_AFTER = 2000;

/**
 * Makes a source for `staticFiles` from the files of a folder. A new or changed file is seen within a second.
 *
 * @example
 * staticFiles(diskFiles(new URL("./public", import.meta.url)));
 */
export function diskFiles(root: string | URL): FileSource {
  checkOption(root, "diskFiles", "give the path of a folder.");
  const folders = new DiskFolders(root instanceof URL ? fileURLToPath(root) : resolve(root));
  const checked = new BoundedCache<Checked>(CACHED_FILES);

  function find(path: string): StaticFile | undefined {
    if (path.length > MAX_PATH_LENGTH) return undefined;
    const now = Date.now();
    const slash = path.lastIndexOf("/");
    const folder = folders.get(path.slice(0, slash), now);
    const name = folder?.names.get(path.slice(slash + 1));
    if (!folder || !name) return undefined;

    const known = checked.get(path);
    // A small file whose bytes were evicted is read again together with its ETag, so that the two always agree.
    const isUsable = known && !(known.file && known.file.size <= MAX_CACHED_FILE_SIZE && !cachedBytes(known.file.etag));
    if (isUsable && isFresh(known, now)) return known.file;

    const found = resolveAndStat(join(folder.path, name), folder.root);
    const stamp = found && settledStamp(found.stats, now);
    const isSame = isUsable && stamp !== undefined && stamp === known.stamp;
    const file = isSame ? known.file : found?.stats.isFile() ? staticFileOf(path, folder, found) : undefined;
    return checked.set(path, { file, stamp, checkedAt: now }).file;
  }

  function staticFileOf(path: string, { root }: Folder, found: { path: string; stats: BigIntStats }): StaticFile {
    const bytes = found.stats.size <= MAX_CACHED_FILE_SIZE ? new Uint8Array(readFileSync(found.path)) : undefined;
    const isSmall = bytes !== undefined && bytes.length <= MAX_CACHED_FILE_SIZE;
    const etag = `"${hashOf(isSmall ? bytes : stampOf(found.stats))}"`;
    if (isSmall) cacheBytes(etag, bytes);
    const modified = Math.min(Number(found.stats.mtimeMs), Date.now());

    return {
      path,
      size: bytes?.length ?? Number(found.stats.size),
      modified,
      etag,
      stored: { root, path: found.path.slice(root.length).replaceAll(sep, "/") },
      read(range) {
        const inMemory = cachedBytes(etag);
        return inMemory ? slice(inMemory, range) : streamFile(found.path, range);
      },
      encoded(encoding) {
        const compressed = find(path + ENCODING_SUFFIXES[encoding]);
        return (compressed?.modified ?? 0) >= modified - STALE_AFTER ? compressed : undefined;
      },
    };
  }

  return builtInSource({ find, hasAtRoot: (name) => folders.get("", Date.now())?.names.has(name) ?? false });
}

export function hashOf(content: Uint8Array | string): string {
  return createHash("sha256").update(content).digest("hex").slice(0, 32);
}

export async function hashFile(path: string): Promise<string> {
  const hasher = createHash("sha256");
  for await (const chunk of createReadStream(path)) hasher.update(chunk);
  return hasher.digest("hex").slice(0, 32);
}
