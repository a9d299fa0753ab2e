import { type FSWatcher, readdirSync, realpathSync, type Stats, statSync, watch } from "node:fs";
import { basename, join, sep } from "node:path";

export interface WatcherOptions {
  isIgnored(path: string): boolean;
  /** Called for a file or a folder that was made, changed or removed. */
  onChange(path: string): void;
}

interface Watched {
  readonly watcher: FSWatcher;
  isDeep: boolean;
}

/**
 * Watches folders, and learns of their files through them. A watch on each file, as chokidar keeps, costs a descriptor
 * on macOS, where a process with over 10,000 of them can start no other.
 */
export class FolderWatcher {
  readonly #options: WatcherOptions;
  readonly #watched = new Map<string, Watched>();
  /** The folders that are to be watched with all that is below them, whether or not they exist yet. */
  readonly #trees = new Set<string>();

  constructor(options: WatcherOptions) {
    this.#options = options;
  }

  /** Watches the files that are directly in a folder. */
  addFolder(folder: string): void {
    this.#watch(folder, false);
  }

  /** Watches a folder and all that is below it. If it is made later, the folder above must be watched. */
  addTree(folder: string): void {
    this.#trees.add(folder);
    this.#watch(folder, true);
  }

  /** `above` holds the real paths of the folders on the way here, so that a link to one of them is not followed. */
  #watch(path: string, isDeep: boolean, above: readonly string[] = []): void {
    const stats = statOf(path);
    const known = this.#watched.get(path);
    if (!stats || (known && (known.isDeep || !isDeep))) return;
    try {
      const real = realpathSync(path);
      if (above.includes(real)) return;
      const onEvent = (name: string | null): void => {
        // This is how a folder's own removal is told. Another may stand in its place already, even with its inode.
        if (name === basename(path)) this.#renew(path);
        this.#notice(name && stats.isDirectory() ? join(path, name) : path, path);
      };
      const watcher = known?.watcher ?? watch(path, (_event, name) => onEvent(name)).on("error", () => {});
      this.#watched.set(path, { watcher, isDeep });
      if (!stats.isDirectory()) return;
      for (const entry of readdirSync(path, { withFileTypes: true })) {
        const inner = join(path, entry.name);
        if (entry.isFile() || this.#options.isIgnored(inner)) continue;
        // A folder tells nothing of a change behind a link, so a linked file has a watch of its own.
        if (isDeep || (entry.isSymbolicLink() && statOf(inner)?.isFile())) this.#watch(inner, isDeep, [...above, real]);
      }
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ENOENT") console.error(`Cannot watch ${path}: ${error}`);
    }
  }

  #notice(path: string, source: string): void {
    if (this.#options.isIgnored(path)) return;
    const stats = statOf(path);
    const known = this.#watched.get(path);
    const isDeep = this.#trees.has(path) || this.#watched.get(source)?.isDeep === true;
    if (known) this.#renew(path);
    else if (isDeep && stats?.isDirectory()) this.#watch(path, true);
    this.#options.onChange(path);
    // No event tells of the files in a folder that was moved here whole, or that was filled before its watch began.
    if (stats?.isDirectory() && !known && this.#watched.has(path)) this.#announce(path);
  }

  #announce(folder: string): void {
    for (const name of namesIn(folder)) {
      const path = join(folder, name);
      if (this.#options.isIgnored(path)) continue;
      this.#options.onChange(path);
      if (this.#watched.has(path)) this.#announce(path);
    }
  }

  /** Watches whatever is at this path now, in place of what was. */
  #renew(path: string): void {
    const isDeep = this.#watched.get(path)?.isDeep ?? false;
    for (const [each, { watcher }] of this.#watched) {
      if (each !== path && !each.startsWith(path + sep)) continue;
      watcher.close();
      this.#watched.delete(each);
    }
    this.#watch(path, isDeep);
  }
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}
