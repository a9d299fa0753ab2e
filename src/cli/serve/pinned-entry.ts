import { existsSync, rmSync } from "node:fs";
import { appendFile, copyFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { removeAbandoned } from "../../bundler/prune.ts";

export interface PinnedEntry {
  readonly path: string;
  remove(): void;
}

/**
 * Copies a build's `server.js`, so that a worker can still be started from it after a later build has replaced it. The
 * copy is in the same folder, where it finds the same files. If the folder is read-only, the original is used.
 */
export async function pinEntry(entry: string): Promise<PinnedEntry> {
  const folder = dirname(entry);
  const path = join(folder, `server-${process.pid}-${crypto.randomUUID().slice(0, 8)}.js`);
  const remove = (): void => {
    for (const file of [path, `${path}.map`]) rmSync(file, { force: true });
    process.off("exit", remove);
  };
  try {
    removeAbandoned(folder);
    await copyFile(`${entry}.map`, `${path}.map`);
  } catch {
    // Whoever deployed the build may have left its source maps out.
  }
  try {
    await copyFile(entry, path);
    // The last sourceMappingURL comment wins, so this overrides the original's.
    await appendFile(path, `\n//# sourceMappingURL=${basename(path)}.map\n`);
  } catch (error) {
    if (existsSync(path)) remove();
    if (/^E(?:ACCES|PERM|ROFS)$/.test((error as NodeJS.ErrnoException).code ?? "")) return { path: entry, remove() {} };
    throw error;
  }
  process.on("exit", remove);
  return { path, remove };
}
