// The generated site is given to esbuild as a file. Through a plugin, esbuild's time grows with the square of the size:
// five seconds for each bundle at 50 MB.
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

  /** Writes the file beside the staging folder. That is in the site's root, from which its imports are resolved. */
  constructor(staging: string, code: string) {
    this.#path = staging + SITE_FILE_SUFFIX;
    writeFileSync(this.#path, code);
  }

  /** Replaces the file's name, which differs from build to build, with `SITE_MODULE` in esbuild's output. */
  rename(text: string): string {
    const name = basename(this.#path);
    return text.replaceAll(`../${name}`, SITE_MODULE).replaceAll(name, SITE_MODULE);
  }

  remove(): void {
    rmSync(this.#path, { force: true });
  }
}
