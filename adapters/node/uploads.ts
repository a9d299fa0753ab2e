import { createHash, randomUUID } from "node:crypto";
import { openAsBlob, type Stats } from "node:fs";
import { type FileHandle, link, mkdir, open, readdir, rename, rm, stat } from "node:fs/promises";
import { hostname } from "node:os";
import { dirname, join, resolve } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { checkOption } from "../../src/base/options.ts";
import { onDeno } from "../../src/base/runtime.ts";
import { isRunning } from "../../src/bundler/process.ts";
import { type FileContent, lazyFile } from "../../src/http/lazy-file.ts";
import { ABANDONED_AFTER, createUploads, INCOMING, type Uploads } from "../../src/layers/uploads/index.ts";
import type { Spool } from "../../src/layers/uploads/spooling.ts";
import { streamFile } from "../../src/loader/disk/file-body.ts";

/** The temporary file behind each `File` that has been streamed to a disk. */
const paths = /* @__PURE__ */ new WeakMap<Blob, string>();

/**
 * Keeps uploads in a folder, which it makes when it first needs it. Give it to `controller({ uploads })`.
 *
 * @example
 * export const uploads = diskUploads("data/uploads");
 */
export function diskUploads(folder: string | URL): Uploads {
  checkOption(folder instanceof URL || (typeof folder === "string" && folder), "diskUploads", "give a folder's path.");
  const root = folder instanceof URL ? fileURLToPath(folder) : resolve(folder);
  const incoming = join(root, INCOMING);
  // Machines may share the folder, and a process id means something only on its own.
  const machine = createHash("sha256").update(hostname()).digest("hex").slice(0, 8);
  const newPath = (): string => join(incoming, `${machine}-${process.pid}-${randomUUID()}`);

  async function sweep(): Promise<void> {
    for (const name of await readdir(incoming).catch(() => [])) {
      const [owner, pid] = name.split("-");
      const written = (await stat(join(incoming, name)).catch(() => undefined))?.mtimeMs ?? Date.now();
      // A container that is started again often gives its process the same id.
      const hasEnded = Number(pid) === process.pid ? written < performance.timeOrigin : !isRunning(Number(pid));
      const isAbandoned = (owner === machine && hasEnded) || Date.now() - written > ABANDONED_AFTER;
      if (isAbandoned) await rm(join(incoming, name), { force: true });
    }
  }
  // A folder that may only be read is not swept.
  sweep().catch(() => {});

  return createUploads({
    spool: () => spoolAt(newPath()),
    sweep,
    /** The file gets its name in one step, so nobody opens half of it. */
    async keep(file, name) {
      const path = newPath();
      try {
        await copyTo(path, file);
        const handle = await open(path, "r+");
        await handle.sync().finally(() => handle.close());
        await mkdir(dirname(join(root, name)), { recursive: true });
        await rename(path, join(root, name));
      } finally {
        await rm(path, { force: true });
      }
    },
    async find(name) {
      const found = await stat(join(root, name)).catch(unlessMissing);
      if (!found?.isFile()) return undefined;
      const etag = etagOf(found);
      const content = await contentAt(join(root, name), found.size, (stats) => etagOf(stats) === etag);
      return { ...content, etag, modified: Math.floor(found.mtimeMs) };
    },
    delete: (name) => rm(join(root, name)).catch(unlessMissing),
  });
}

function spoolAt(path: string): Spool {
  let opening: Promise<FileHandle> | undefined;
  let size = 0;
  const handle = (): Promise<FileHandle> =>
    (opening ??= mkdir(dirname(path), { recursive: true }).then(() => open(path, "ax")));
  return {
    async write(chunk) {
      const file = await handle();
      for (let done = 0; done < chunk.length; )
        done += (await file.write(chunk, done, chunk.length - done)).bytesWritten;
      size += chunk.length;
    },
    async finish(name, type) {
      await (await handle()).close();
      opening = undefined;
      const file = lazyFile(await contentAt(path, size), name, { type });
      paths.set(file, path);
      return file;
    },
    async remove() {
      await opening?.then((file) => file.close()).catch(() => {});
      await rm(path, { force: true }).catch(unlessMissing);
    },
  };
}

/** A file that is on this disk already gets a second name, which copies nothing. */
async function copyTo(path: string, file: Blob): Promise<void> {
  const source = paths.get(file);
  try {
    if (source) return await link(source, path);
  } catch {
    // It is on another disk, or this one has no links.
  }
  const spool = spoolAt(path);
  try {
    for await (const chunk of file.stream()) await spool.write(chunk);
    await spool.finish("", "");
  } catch (error) {
    await spool.remove();
    throw error;
  }
}

function etagOf({ ino, size, mtimeMs }: Stats): string {
  return `"${[ino, size, Math.round(mtimeMs * 1000)].map((part) => part.toString(36)).join("-")}"`;
}

async function contentAt(path: string, size: number, isSame?: (stats: Stats) => boolean): Promise<FileContent> {
  // Deno's would read the whole file into memory.
  const native = onDeno ? undefined : await openAsBlob(path);
  return { size, native, read: (range) => streamFile(path, range, isSame) };
}

function unlessMissing(error: NodeJS.ErrnoException): undefined {
  if (!/^(?:ENOENT|ENOTDIR|ERR_FS_EISDIR)$/.test(error.code ?? "")) throw error;
}
