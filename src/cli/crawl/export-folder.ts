import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { writeFile } from "node:fs/promises";
import { dirname, join, sep } from "node:path";
import { UserError } from "../../base/user-error.ts";

/** Lists the files that an export wrote. Nothing else is ever deleted. */
const RECORD = ".utopia-export";

/** A path as the disks of macOS and Windows compare it. */
const fold = (path: string): string => path.normalize().toLowerCase();

/** The folder of a static copy. Files are gathered beside it, and it changes only when all of them are there. */
export class ExportFolder {
  readonly files = new Set<string>();
  /** The pairs of files that a disk which ignores case could not hold. */
  readonly twins: [string, string][] = [];
  readonly #byFoldedName = new Map<string, string>();
  readonly #out: string;
  readonly #staging: string;

  constructor(out: string) {
    const isFree = !existsSync(out) || (statSync(out).isDirectory() && readdirSync(out).length === 0);
    if (!isFree && !existsSync(join(out, RECORD))) {
      throw new UserError(`${out} is not empty, and no export made it. Choose another --out, or empty it yourself.`);
    }
    this.#out = out;
    this.#staging = join(dirname(out), `.dist-${process.pid}-${crypto.randomUUID().slice(0, 8)}`);
  }

  /** If two files have the same path, the first wins. Gives the reason if the disk cannot hold this one. */
  async add(path: string, body: string | Uint8Array | AsyncIterable<Uint8Array>): Promise<string | undefined> {
    if (this.files.has(path)) return undefined;
    const twin = this.#byFoldedName.get(fold(path));
    if (!twin) this.#byFoldedName.set(fold(path), path);
    const file = join(this.#staging, path);
    try {
      mkdirSync(dirname(file), { recursive: true });
      // A disk that ignores case would otherwise let About overwrite about.
      await writeFile(file, body, { flag: twin && twin !== path ? "wx" : "w" });
    } catch (error) {
      if (!/^E(?:EXIST|ISDIR|NOTDIR)$/.test((error as NodeJS.ErrnoException).code ?? "")) {
        rmSync(file, { force: true });
        throw error;
      }
      return twin ? `this disk takes ${path} and ${twin} for one file` : "it is both a file and a folder";
    }
    if (twin && this.files.has(twin)) this.twins.push([twin, path]);
    this.files.add(path);
    return undefined;
  }

  publish(): void {
    const record = join(this.#out, RECORD);
    const previous: string[] = existsSync(record) ? JSON.parse(readFileSync(record, "utf8")) : [];
    for (const path of previous) if (!this.files.has(path)) this.#remove(join(this.#out, path));
    mkdirSync(this.#out, { recursive: true });
    writeFileSync(record, JSON.stringify([...this.files]));
    for (const path of this.files) {
      mkdirSync(dirname(join(this.#out, path)), { recursive: true });
      renameSync(join(this.#staging, path), join(this.#out, path));
    }
  }

  cleanUp(): void {
    rmSync(this.#staging, { recursive: true, force: true });
  }

  #remove(file: string): void {
    if (!file.startsWith(this.#out + sep) || !existsSync(file)) return;
    rmSync(file);
    for (
      let folder = dirname(file);
      folder !== this.#out && readdirSync(folder).length === 0;
      folder = dirname(folder)
    ) {
      rmdirSync(folder);
    }
  }
}
