import type { Awaitable } from "../../base/awaitable.ts";
import type { ByteRange } from "../../http/range.ts";

export type { ByteRange };

/** The content of a static file, as bytes or as a stream. */
export type FileBody = Uint8Array<ArrayBuffer> | ReadableStream<Uint8Array>;

/** A content coding in which a file can be stored precompressed. */
export type Encoding = "br" | "gzip";

/** The file name's suffix for each precompressed form, the preferred one first. */
export const ENCODING_SUFFIXES: Readonly<Record<Encoding, string>> = { br: ".br", gzip: ".gz" };

/** One version of a file, as a `FileSource` gives it to `staticFiles`. */
export interface StaticFile {
  /** The decoded path from the source's root, with a leading `/`. */
  readonly path: string;
  readonly size: number;
  /** The time of the last change in milliseconds since 1970, if the source knows it. */
  readonly modified: number | undefined;
  /** A strong ETag, with its quotes. */
  readonly etag: string;
  /** Whether its path holds a hash of its content, so that it can be cached for ever. */
  readonly immutable?: boolean;
  /** Where it lies on a disk, if it does: a folder, and a path below it with a leading `/`. */
  readonly stored?: { readonly root: string; readonly path: string };
  read(range: ByteRange, request: Request): Awaitable<FileBody>;
  /** The same content, compressed ahead of time. */
  encoded?(encoding: Encoding): StaticFile | undefined;
}

/** Where `staticFiles` gets its files: `diskFiles`, `assetFiles`, or a site's `public` and `pages`. */
export interface FileSource {
  /** Looks a file up. `path` is decoded, starts with `/`, and has no empty, `.` or `..` segment. */
  find(path: string, request: Request): Awaitable<StaticFile | undefined>;
  /**
   * Whether the root has a file or a folder of this name. If a source has this method, most misses need no call of
   * `find`.
   */
  hasAtRoot?(name: string): boolean;
}

const builtInFinders = new WeakSet<FileSource["find"]>();

/** Marks a source of this package, which can take a server's light request in place of a `Request`. */
export function builtInSource(source: FileSource): FileSource {
  builtInFinders.add(source.find);
  return source;
}

export function isBuiltInSource({ find }: FileSource): boolean {
  return builtInFinders.has(find);
}

/** Whether a path holds a dot name other than `.well-known`. */
export function isHidden(path: string): boolean {
  return path.includes("/.") && /\/\.(?!well-known\/)/.test(path);
}

/** Files at the root of `public/` that instruct Cloudflare or Netlify. They are not for visitors. */
export const HOST_SETTINGS: readonly string[] = ["/_headers", "/_redirects"];

export function isHostSetting(path: string): boolean {
  return path.startsWith("/_") && HOST_SETTINGS.includes(path.toLowerCase());
}

/** Whether a path under `pages/` is source, an editor's copy of source, or private by its name. */
export function isPageSource(path: string, markdown: boolean): boolean {
  const name = path.slice(path.lastIndexOf("/") + 1);
  if (markdown && /\.(?:md|markdown)(?![a-z\d])/i.test(name)) return true;
  return (
    /\/[_.]/.test(path) || /^#|^(?:controller|links\.ya?ml)(?:\.|$)|\.(?:xnode|[cm]?tsx?)(?![a-z\d])|~$/i.test(name)
  );
}

/** One of our own file sources without the paths that `hides` names. */
export function hiding(source: FileSource, hides: (path: string) => boolean): FileSource {
  return builtInSource({ ...source, find: (path, request) => (hides(path) ? undefined : source.find(path, request)) });
}
