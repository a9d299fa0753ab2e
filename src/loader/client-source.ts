import { statSync } from "node:fs";
import { andThen } from "../base/awaitable.ts";
import { builtInSource, type FileSource, type StaticFile } from "../layers/static/files.ts";
import type { ClientFiles } from "./client.ts";
import { slice } from "./disk/file-body.ts";

const hashedPaths = new WeakMap<FileSource, readonly string[]>();

/** A loaded site's public files, with the hashed ones among them. */
export function withClientFiles(source: FileSource, { bundled, aliases }: ClientFiles): FileSource {
  if (bundled.size + aliases.size === 0) return source;
  const inMemory = new Map([...bundled].map(([path, bytes]) => [path, fileOf(path, new Uint8Array(bytes))]));
  const stamps = new Map([...aliases].map(([path, { onDisk }]) => [path, stampOf(onDisk)]));

  const combined = builtInSource({
    find(path, request) {
      const original = aliases.get(path);
      if (!original?.publicPath) return inMemory.get(path) ?? source.find(path, request);
      // A file that has changed since it was hashed must not be served as immutable under the old hash.
      const immutable = stampOf(original.onDisk) === stamps.get(path);
      return andThen(source.find(original.publicPath, request), (file) => file && { ...file, path, immutable });
    },
  });
  hashedPaths.set(combined, [...bundled.keys(), ...aliases.keys()]);
  return combined;
}

/** The paths of a source's hashed files. A crawl would not find them all, as nothing links to a source map. */
export function hashedPathsOf(source: FileSource): readonly string[] {
  return hashedPaths.get(source) ?? [];
}

function fileOf(path: string, bytes: Uint8Array<ArrayBuffer>): StaticFile {
  const etag = `"${encodeURIComponent(path.slice(path.lastIndexOf("-") + 1))}"`;
  return { path, size: bytes.length, modified: undefined, etag, immutable: true, read: (range) => slice(bytes, range) };
}

function stampOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  return `${stats?.size} ${stats?.mtimeMs}`;
}
