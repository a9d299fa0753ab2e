import { type BigIntStats, readdirSync, realpathSync, statSync } from "node:fs";
import { join, sep } from "node:path";

/** For how many milliseconds a cached result is used without checking the disk. */
const CACHE_TTL = 500;
/** Timestamps are coarse, so something that changed this recently may change again without its stamp showing it. */
const SETTLES_AFTER = 2000;

export interface Folder {
  /** Its real path. */
  readonly path: string;
  /** The real path of the root, when this was read. */
  readonly root: string;
  /** Names as they are on the disk, by their NFC form. Looking them up here is case-sensitive on every file system. */
  readonly names: ReadonlyMap<string, string>;
  readonly stamp: string | undefined;
  checkedAt: number;
}

/** The listings of the folders that requests have named. With them, a miss does not touch the disk. */
export class DiskFolders {
  readonly #root: string;
  /** Only the root and folders that exist are kept, so requests cannot make this grow without limit. */
  readonly #folders = new Map<string, Folder>();

  constructor(root: string) {
    this.#root = root;
  }

  /** `path` is empty for the root, else it starts with `/`. */
  get(path: string, now: number): Folder | undefined {
    const known = this.#folders.get(path);
    if (known && isFresh(known, now)) return known;
    if (path === "") return this.#read(path, this.#root, undefined, now) ?? this.#missingRoot(now);

    const slash = path.lastIndexOf("/");
    const parent = this.get(path.slice(0, slash), now);
    const name = parent?.names.get(path.slice(slash + 1));
    const folder = parent && name ? this.#read(path, join(parent.path, name), parent, now) : undefined;
    if (known && !folder) this.#folders.delete(path);
    return folder;
  }

  #read(path: string, onDisk: string, parent: Folder | undefined, now: number): Folder | undefined {
    const found = resolveAndStat(onDisk, parent?.root);
    if (!found?.stats.isDirectory()) return undefined;
    // A link to a folder above it would give the same files endless names.
    if (parent && (parent.path + sep).startsWith(found.path + sep)) return undefined;

    const known = this.#folders.get(path);
    const stamp = settledStamp(found.stats, now);
    const names =
      known && stamp && known.stamp === stamp
        ? known.names
        : new Map(readdirSync(found.path).map((name) => [name.normalize(), name]));
    const folder: Folder = { path: found.path, root: parent?.root ?? found.path, names, stamp, checkedAt: now };
    this.#folders.set(path, folder);
    return folder;
  }

  #missingRoot(now: number): Folder {
    const empty: Folder = { path: this.#root, root: this.#root, names: new Map(), stamp: undefined, checkedAt: now };
    this.#folders.set("", empty);
    return empty;
  }
}

let invalidatedAt = 0;

/** For a watcher that knows of a change: whatever has been read so far is checked again at its next use. */
export function invalidateCaches(): void {
  invalidatedAt = Date.now();
}

export function isFresh({ checkedAt }: { checkedAt: number }, now: number): boolean {
  return checkedAt > invalidatedAt && now >= checkedAt && now - checkedAt < CACHE_TTL;
}

/** A path's real path and stats. `undefined` if it does not exist, or a symbolic link leads out of `root`. */
export function resolveAndStat(
  onDisk: string,
  root: string | undefined,
): { path: string; stats: BigIntStats } | undefined {
  try {
    const path = realpathSync(onDisk);
    if (root !== undefined && !path.startsWith(root.endsWith(sep) ? root : root + sep)) return undefined;
    return { path, stats: statSync(path, { bigint: true }) };
  } catch (error) {
    if (["ENOENT", "ENOTDIR", "ELOOP"].includes((error as NodeJS.ErrnoException).code ?? "")) return undefined;
    throw error;
  }
}

/** Changes with the content, even at the same size and modification time: no program can set `ctime`. */
export function stampOf({ ino, size, mtimeNs, ctimeNs }: BigIntStats): string {
  return [ino, size, mtimeNs, ctimeNs].map((part) => part.toString(36)).join("-");
}

/** The stamp, once it can be relied on to show the next change. */
export function settledStamp(stats: BigIntStats, now: number): string | undefined {
  return Math.abs(now - Number(stats.ctimeMs)) > SETTLES_AFTER ? stampOf(stats) : undefined;
}
