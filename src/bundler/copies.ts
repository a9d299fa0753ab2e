import { createHash } from "node:crypto";
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { type FoundFile, walk } from "../compiler/folder.ts";

/** The folder of `dist` that holds the copies. It is not `assets`, all of which Cloudflare would publish. */
export const COPIES = "files";

const HASH = /^[\da-f]{16}$/;
const [MAX_FILES, MAX_MEBIBYTES] = [10_000, 256];

export const TOO_LARGE_TO_COPY = `it holds more than ${MAX_FILES.toLocaleString("en")} files or ${MAX_MEBIBYTES} MiB`;

/**
 * The files and folders that a site's code reads, copied as they are. Each keeps its name, in a folder that is named
 * for its content, so a later build does not change what a running server reads.
 */
export class Copies {
  readonly #out: string;
  readonly #specifiers = new Map<string, string | undefined>();

  constructor(out: string) {
    this.#out = out;
  }

  /** Gives the copy's path from `dist`, starting with `./`; or nothing, if it is too large. */
  add(source: string): string | undefined {
    if (!this.#specifiers.has(source)) this.#specifiers.set(source, this.#copy(source));
    return this.#specifiers.get(source);
  }

  #copy(source: string): string | undefined {
    const name = basename(source);
    const isFolder = statSync(source).isDirectory();
    const inside = isFolder ? walk(source, (each) => /^\.|^node_modules$/.test(each)) : [{ path: "", onDisk: source }];
    const files = inside.map(({ path, onDisk }) => ({ path: `/${name}${path}`, onDisk }));
    const size = files.reduce((sum, { onDisk }) => sum + statSync(onDisk).size, 0);
    if (files.length === 0 || files.length > MAX_FILES || size > MAX_MEBIBYTES * 2 ** 20) return undefined;

    const hash = hashOfFiles(files);
    for (const { path, onDisk } of files) cpSync(onDisk, join(this.#out, COPIES, hash, path), { dereference: true });
    return `./${COPIES}/${hash}/${name}`;
  }
}

/** The names of the copies in a build. */
export function listCopies(build: string): string[] {
  const folder = join(build, COPIES);
  return existsSync(folder) ? readdirSync(folder).filter((name) => HASH.test(name)) : [];
}

/** Removes a copy, unless the site has written to it: then it may be the only place where that data is. */
export function removeCopy(build: string, hash: string): void {
  const folder = join(build, COPIES, hash);
  if (hashOfFiles(walk(folder, () => false)) === hash) rmSync(folder, { recursive: true });
}

function hashOfFiles(files: readonly Pick<FoundFile, "path" | "onDisk">[]): string {
  const hasher = createHash("sha256");
  for (const { path, onDisk } of files) {
    const bytes = readFileSync(onDisk);
    hasher.update(`${path.normalize()}\0${bytes.length}\0`).update(bytes);
  }
  return hasher.digest("hex").slice(0, 16);
}
