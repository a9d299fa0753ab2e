import { existsSync, readdirSync, realpathSync, type Stats, statSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { UserError } from "../base/user-error.ts";

export interface FoundFile {
  /** From the folder that was walked, composed (NFC), with a leading `/`. */
  readonly path: string;
  readonly onDisk: string;
  /** Whether a symbolic link led out of that folder. */
  readonly isOutside: boolean;
}

export const PACKAGE_ROOT = fileURLToPath(new URL("../../../", import.meta.url));

const OWN_CODE = fileURLToPath(new URL("../../", import.meta.url));
const APP_EXTENSIONS = [".ts", ".mts", ".js", ".mjs"];

/** The real path of a site's folder. Throws if there is no site in it. */
export function siteRoot(folder: string): string {
  const root = resolve(folder);
  if (existsSync(join(root, "pages")) || existsSync(join(root, "public")) || appFile(root)) return realpathSync(root);
  throw new UserError(`There is no site in ${root}: it needs a pages folder. Start one with: utopia new DIR`);
}

export function appFile(root: string): string | undefined {
  return rootModule(root, "app");
}

/** The module of this name in a site's folder, in TypeScript or JavaScript. */
export function rootModule(root: string, name: string): string | undefined {
  return APP_EXTENSIONS.map((extension) => join(root, name + extension)).find((path) => existsSync(path));
}

/** Every file below a folder, in a fixed order, apart from those under a name that `skips`. */
export function walk(folder: string, skips: (name: string) => boolean): FoundFile[] {
  if (!statOf(folder)?.isDirectory()) return [];
  const root = realpathSync(folder);
  const found: FoundFile[] = [];

  function visit(path: string, real: string, above: readonly string[]): void {
    const entries = readdirSync(real, { withFileTypes: true }).filter(({ name }) => !skips(name));
    for (const entry of entries.sort((first, second) => (first.name < second.name ? -1 : 1))) {
      const kind = entry.isSymbolicLink() ? statOf(join(real, entry.name)) : entry;
      if (!kind) continue;
      const onDisk = entry.isSymbolicLink() ? realpathSync(join(real, entry.name)) : join(real, entry.name);
      const inner = `${path}/${entry.name.normalize()}`;
      if (kind.isFile()) found.push({ path: inner, onDisk, isOutside: !onDisk.startsWith(root + sep) });
      const loops = kind.isDirectory() && above.some((each) => (each + sep).startsWith(onDisk + sep));
      if (kind.isDirectory() && !loops) visit(inner, onDisk, [...above, onDisk]);
    }
  }

  visit("", root, [root]);
  return found;
}

/** Whether a file is one of this package's modules. */
export function isOwnFile(path: string): boolean {
  return path.startsWith(OWN_CODE);
}

/** `@scope/name` of `@scope/name/path`. */
export function packageNameOf(specifier: string): string {
  return specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/");
}

/** The folder of a package, as a module in `folder` finds it. */
export function findPackage(folder: string, name: string): string | undefined {
  const candidate = join(folder, "node_modules", name);
  if (statOf(candidate)?.isDirectory()) return candidate;
  return folder === dirname(folder) ? undefined : findPackage(dirname(folder), name);
}

export function isFile(path: string): boolean {
  return statOf(path)?.isFile() ?? false;
}

/** Nothing for a path that leads nowhere, such as an editor's lock, which is a broken link. */
function statOf(path: string): Stats | undefined {
  return existsSync(path) ? statSync(path) : undefined;
}
