// A build's files are named by their content, and its entry points hold those names. So the files that a build needs
// can be read from its entry point, also after a later build has replaced that.
import { readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { listCopies, removeCopy } from "./copies.ts";
import { isRunning } from "./process.ts";

/** The copy of `server.js` that `utopia start --workers` runs, or the link that any other server keeps to its own. */
const HELD_ENTRY = /^(?:server|\.in-use)-(\d+)-[\da-f]{8}(?:\.js(?:\.map)?|-(\d+))$/;
const ENTRIES = ["server.js", "worker.js", "site.js"];

const ASSET = /^[\da-f]{32}(?=(?:\.br|\.gz)?$)/;
const THREAD = /^thread-.*-([\da-f]{8})\.js(?:\.map)?$/;
const HASH = /\b[\da-f]{8}(?:[\da-f]{24}\b|[\da-f]{8}\b|(?=\.js))/g;

/** Removes the files that neither this build needs, nor one that a running server has. */
export function prune(dist: string): void {
  removeAbandoned(dist);
  const names = readdirSync(dist);
  const held = names.filter((name) => HELD_ENTRY.test(name) && !name.endsWith(".map"));
  const needed = hashesIn(dist, [...ENTRIES, ...held]);
  const removeUnneeded = (path: string, hash: string | undefined): void => {
    if (hash && !needed.has(hash)) rmSync(path, { force: true });
  };
  for (const name of names) removeUnneeded(join(dist, name), THREAD.exec(name)?.[1]);
  for (const name of readdirSync(join(dist, "assets")))
    removeUnneeded(join(dist, "assets", name), ASSET.exec(name)?.[0]);
  for (const hash of listCopies(dist)) if (!needed.has(hash)) removeCopy(dist, hash);
}

/** Removes the entry points that a killed server left behind, or that were copied here from another folder. */
export function removeAbandoned(dist: string): void {
  const ownInode = String(statSync(dist).ino);
  for (const name of readdirSync(dist)) {
    const [, owner, inode = ownInode] = HELD_ENTRY.exec(name) ?? [];
    if (owner && (inode !== ownInode || !isRunning(Number(owner)))) rmSync(join(dist, name), { force: true });
  }
}

/** The hashes in these entry points, and in the threads that they start. */
function hashesIn(folder: string, entries: readonly string[]): Set<string> {
  const threads = readdirSync(folder).filter((name) => THREAD.test(name) && name.endsWith(".js"));
  const hashes = new Set<string>();
  const files = new Set(entries);
  for (const name of files) {
    for (const hash of readIfThere(join(folder, name)).match(HASH) ?? []) hashes.add(hash);
    for (const thread of threads) if (hashes.has(THREAD.exec(thread)?.[1] ?? "")) files.add(thread);
  }
  return hashes;
}

/** A server may remove its entry point at any moment. */
function readIfThere(path: string): string {
  try {
    return readFileSync(path, "latin1");
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return "";
    throw error;
  }
}
