// The generated site reaches esbuild as a file. To take it from a plugin, esbuild needs a time that grows with
// the square of its size: five seconds for each bundle at 50 MB.
import { rmSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import type { Plugin } from "esbuild";
import { SITE_MODULE } from "./entries.ts";

/** Not `.js`, so that neither a plugin nor the `type` in `package.json` treats it as the author's own module. */
export const SITE_FILE_SUFFIX = ".generated";

export class SiteFile {
  readonly #path: string;
  readonly plugin: Plugin = {
    name: "site",
    setup: ({ onResolve }) => onResolve({ filter: new RegExp(`^${SITE_MODULE}$`) }, () => ({ path: this.#path })),
  };

  /** Writes it beside the staging folder, which is in the site's root, where its imports start from. */
  constructor(staging: string, code: string) {
    this.#path = staging + SITE_FILE_SUFFIX;
    writeFileSync(this.#path, code);
  }

  /** The file's name differs from build to build, so the module's takes its place in all that esbuild writes. */
  rename(text: string): string {
    const name = basename(this.#path);
    return text.replaceAll(`../${name}`, SITE_MODULE).replaceAll(name, SITE_MODULE);
  }

  remove(): void {
    rmSync(this.#path, { force: true });
  }
}
