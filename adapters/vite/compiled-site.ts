import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join, sep } from "node:path";
import { AssetWriter, listFiles } from "../../src/bundler/assets.ts";
import { storeHashed } from "../../src/bundler/hashed.ts";
import type { Program } from "../../src/compiler/compile.ts";
import type { FoundFile } from "../../src/compiler/folder.ts";
import { formatProblem } from "../../src/compiler/problem.ts";
import { type ClientFiles, makeClientFiles } from "../../src/loader/client.ts";
import { hashOf } from "../../src/loader/disk/files.ts";
import { stampOf } from "../../src/loader/disk/folders.ts";
import { compileSite } from "../../src/loader/program.ts";
import { readSettings } from "../../src/loader/settings.ts";
import type { Manifest, ManifestEntry } from "../../src/site/manifest.ts";
import type { Mode } from "../../src/site/site.ts";

type Manifests = Record<"public" | "pages", Manifest>;

export interface Compilation {
  readonly program: Program;
  readonly manifests: Manifests;
  /** The URL path of each of the program's assets. */
  readonly assetPaths: readonly string[];
}

/** A site's latest compilation, and a temporary folder that holds its files as `dist/assets` would. */
export class CompiledSite {
  readonly root: string;
  readonly mode: Mode;
  readonly #isBuild: boolean;
  /** The files that scripts and style sheets have imported. */
  readonly inputs = new Set<string>();
  #scratch: string | undefined;
  #latest: Promise<Compilation> | undefined;
  readonly #removeScratch = (): void => {
    if (this.#scratch) rmSync(this.#scratch, { recursive: true, force: true });
  };

  constructor(root: string, mode: Mode, isBuild: boolean) {
    this.root = root;
    this.mode = mode;
    this.#isBuild = isBuild;
  }

  /** The folder of the stored files. Each is named by the `hash` in its manifest. */
  get stored(): string {
    if (!this.#scratch) {
      this.#scratch = mkdtempSync(join(tmpdir(), "utopia-vite-"));
      mkdirSync(join(this.#scratch, "assets"));
      process.once("exit", this.#removeScratch);
    }
    return join(this.#scratch, "assets");
  }

  /** Compiles the site, unless nothing has changed since the last call. Rejects with `SiteError`. */
  current(): Promise<Compilation> {
    this.#latest ??= this.#compile();
    return this.#latest;
  }

  isSource(file: string): boolean {
    const path = join(file);
    const isInside = (name: string): boolean => (path + sep).startsWith(join(this.root, name) + sep);
    return ["pages", "public", "package.json"].some(isInside) || this.inputs.has(path);
  }

  invalidate(): void {
    this.#latest = undefined;
  }

  close(): void {
    this.#removeScratch();
    process.off("exit", this.#removeScratch);
    this.#scratch = this.#latest = undefined;
  }

  async #compile(): Promise<Compilation> {
    const { root, mode } = this;
    const settings = readSettings(root);
    const program = await compileSite(root, mode, settings);
    const client = await makeClientFiles(program.assets, {
      root,
      mode,
      postcss: settings.postcss,
      onInput: (path) => this.inputs.add(path),
    });
    for (const warning of client.warnings) console.warn(formatProblem(warning));
    const files = listFiles(root, settings);
    const manifests = this.#isBuild ? await this.#storeFiles(files, client) : this.#linkFiles(files, client);
    return { program, manifests, assetPaths: client.paths };
  }

  async #storeFiles(files: Record<keyof Manifests, FoundFile[]>, client: ClientFiles): Promise<Manifests> {
    const writer = new AssetWriter(this.stored, this.stored);
    const scratch = join(this.stored, "..");
    return {
      public: { ...(await storeHashed(client, writer, scratch, scratch)), ...(await writer.write(files.public)) },
      pages: await writer.write(files.pages),
    };
  }

  /** Reads and compresses no file, so that a save shows quickly however large `public/` is. */
  #linkFiles(files: Record<keyof Manifests, FoundFile[]>, { bundled, aliases }: ClientFiles): Manifests {
    const linked = (found: readonly { path: string; onDisk: string }[]): Manifest =>
      // Of two files with one path, the first wins.
      Object.fromEntries(found.toReversed().map(({ path, onDisk }) => [path, this.#link(onDisk)]));
    const written = [...bundled].map(([path, bytes]) => {
      const hash = hashOf(bytes);
      if (!existsSync(join(this.stored, hash))) writeFileSync(join(this.stored, hash), bytes);
      return [path, { hash, size: bytes.length, modified: Date.now() }];
    });
    const aliased = [...aliases].map(([path, { onDisk }]) => ({ path, onDisk }));
    return {
      public: { ...Object.fromEntries(written), ...linked([...files.public, ...aliased]) },
      pages: linked(files.pages),
    };
  }

  #link(onDisk: string): ManifestEntry {
    const stats = statSync(onDisk, { bigint: true });
    const hash = hashOf(onDisk + stampOf(stats));
    const link = join(this.stored, hash);
    try {
      if (!existsSync(link)) symlinkSync(onDisk, link);
    } catch {
      // Windows lets few users make a link.
      copyFileSync(onDisk, link);
    }
    return { hash, size: Number(stats.size), modified: Math.min(Number(stats.mtimeMs), Date.now()) };
  }
}
