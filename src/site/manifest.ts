import type { Awaitable } from "../base/awaitable.ts";
import {
  type ByteRange,
  builtInSource,
  ENCODING_SUFFIXES,
  type Encoding,
  type FileBody,
  type FileSource,
  type StaticFile,
} from "../layers/static/files.ts";

/** What `utopia build` knows of a file. It is stored in `dist/assets/` under its hash. */
export interface ManifestEntry {
  readonly hash: string;
  readonly size: number;
  readonly modified: number;
  readonly immutable?: boolean;
  /** The size of each precompressed form, which is stored under the hash with that form's suffix. */
  readonly encoded?: Readonly<Partial<Record<Encoding, number>>>;
}

export type Manifest = Readonly<Record<string, ManifestEntry>>;

/** Where a built site's assets are. */
export interface AssetStore {
  /** The folder, if they are on a disk. */
  readonly root?: string;
  read(name: string, size: number, range: ByteRange, request: Request): Awaitable<FileBody>;
}

/** The files of a built site. Finding one, or missing, is one look-up. */
export function manifestFiles(manifest: Manifest, store: AssetStore): FileSource {
  function staticFileOf(path: string, name: string, size: number, { modified, immutable }: ManifestEntry): StaticFile {
    const stored = store.root === undefined ? undefined : { root: store.root, path: `/${name}` };
    return {
      path,
      size,
      modified,
      immutable,
      etag: `"${name}"`,
      stored,
      read: (range, request) => store.read(name, size, range, request),
    };
  }

  const files = new Map<string, StaticFile>();
  for (const [path, entry] of Object.entries(manifest)) {
    const { hash, size, encoded = {} } = entry;
    const form = (encoding: Encoding): StaticFile | undefined =>
      encoded[encoding] ? staticFileOf(path, hash + ENCODING_SUFFIXES[encoding], encoded[encoding], entry) : undefined;
    const forms = { br: form("br"), gzip: form("gzip") };
    files.set(path, { ...staticFileOf(path, hash, size, entry), encoded: (encoding) => forms[encoding] });
  }
  const atRoot = new Set(Object.keys(manifest).map((path) => path.split("/")[1]));
  return builtInSource({ find: (path) => files.get(path), hasAtRoot: (name) => atRoot.has(name) });
}
