import { existsSync } from "node:fs";
import { copyFile, readFile, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { brotliCompress, constants, gzip } from "node:zlib";
import { lookup } from "mrmime";
import { type FoundFile, walk } from "../compiler/folder.ts";
import { isCompressible } from "../layers/compress/encodings.ts";
import { ENCODING_SUFFIXES, type Encoding, isHidden, isHostSetting, isPageSource } from "../layers/static/files.ts";
import { hashFile } from "../loader/disk/files.ts";
import type { Settings } from "../loader/settings.ts";
import type { Manifest, ManifestEntry } from "../site/manifest.ts";

const SMALLEST_COMPRESSED = 256;
const LARGEST_COMPRESSED = 32 * 1024 * 1024;
/** Brotli's best quality takes about a second for each megabyte. */
const LARGEST_AT_BEST = 256 * 1024;

const COMPRESSORS: Record<Encoding, (bytes: Buffer) => Promise<Buffer>> = {
  br: (bytes) =>
    promisify(brotliCompress)(bytes, {
      params: { [constants.BROTLI_PARAM_QUALITY]: bytes.length > LARGEST_AT_BEST ? 7 : 11 },
    }),
  gzip: (bytes) => promisify(gzip)(bytes, { level: 9 }),
};

/** The files that a site serves, by the source that will serve them. */
export function listFiles(root: string, { components, markdown }: Settings): Record<"public" | "pages", FoundFile[]> {
  const below = (folder: string, skipped: RegExp): FoundFile[] =>
    walk(folder, (name) => skipped.test(name)).filter(({ path, isOutside }) => !isOutside && !isHidden(path));
  const own = below(join(root, "public"), /^\.(?!well-known$)/).filter(({ path }) => !isHostSetting(path));
  const packaged = components.flatMap(({ prefix, folder }) =>
    below(folder, /^\.|^node_modules$/).map((file) => ({ ...file, path: prefix + file.path })),
  );
  return {
    public: [...own, ...packaged],
    pages: below(join(root, "pages"), /^\./).filter(({ path }) => !isPageSource(path, markdown !== undefined)),
  };
}

/** Stores files under the hash of their content, so no name reveals or reaches one, and equal files are stored once. */
export class AssetWriter {
  /** The names that the new build needs. */
  readonly names = new Set<string>();
  readonly #staging: string;
  readonly #previous: string;

  /** What the `previous` build has stored is not written or compressed again. */
  constructor(staging: string, previous: string) {
    this.#staging = staging;
    this.#previous = previous;
  }

  /** If two files have the same path, the first wins. */
  async write(files: readonly FoundFile[], onFile?: () => void): Promise<Manifest> {
    const manifest: Record<string, ManifestEntry> = {};
    for (const file of files) {
      manifest[file.path] ??= await this.#store(file);
      onFile?.();
    }
    return manifest;
  }

  /** Keeps a file of the previous build. Gives false if that no longer has it. */
  keep({ hash, encoded = {} }: ManifestEntry): boolean {
    const forms = Object.entries(ENCODING_SUFFIXES).flatMap(([encoding, suffix]) =>
      encoding in encoded ? hash + suffix : [],
    );
    if (![hash, ...forms].every((name) => existsSync(join(this.#previous, name)))) return false;
    for (const name of [hash, ...forms]) this.names.add(name);
    return true;
  }

  async #store({ path, onDisk }: FoundFile): Promise<ManifestEntry> {
    const { size, mtimeMs } = await stat(onDisk);
    const hash = await hashFile(onDisk);
    await this.#ensure(hash, (target) => copyFile(onDisk, target));
    const entry = { hash, size, modified: Math.floor(Math.min(mtimeMs, Date.now())) };
    if (size < SMALLEST_COMPRESSED || size > LARGEST_COMPRESSED || !isCompressible(lookup(path) ?? "")) return entry;

    const compress = (encoding: Encoding): Promise<number> =>
      this.#ensure(hash + ENCODING_SUFFIXES[encoding], async (target) =>
        writeFile(target, await COMPRESSORS[encoding](await readFile(onDisk))),
      );
    const sizes = await Promise.all([compress("br"), compress("gzip")]);
    const [br, gzipped] = sizes.map((compressed) => (compressed < size ? compressed : undefined));
    return { ...entry, encoded: { br, gzip: gzipped } };
  }

  /** Gives the stored size. */
  async #ensure(name: string, create: (target: string) => Promise<void>): Promise<number> {
    this.names.add(name);
    const target = join(this.#staging, name);
    const present = [join(this.#previous, name), target].find((path) => existsSync(path));
    if (!present) await create(target);
    return (await stat(present ?? target)).size;
  }
}
