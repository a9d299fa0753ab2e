// A runtime keeps each module for the life of the process, while templates are compiled again at each load.
import { statSync } from "node:fs";
import { isAbsolute, relative } from "node:path";
import { build } from "esbuild";
import { UserError } from "../base/user-error.ts";
import { isFile } from "../compiler/folder.ts";
import { BASE_BUILD_OPTIONS } from "./transpile.ts";

/** When each of the modules that a site names was first imported, in milliseconds since 1970. */
const importedAt = new Map<string, number>();

/**
 * Call this before a site's modules are imported. It throws if one of them was imported earlier, and it or a module that
 * it imports has been edited since.
 */
export async function checkUnedited(specifiers: readonly string[], root: string): Promise<void> {
  const paths = specifiers.filter((specifier) => isAbsolute(specifier) && isFile(specifier));
  const known = paths.filter((path) => importedAt.has(path));
  for (const path of paths) if (!importedAt.has(path)) importedAt.set(path, Date.now() + 1);
  if (known.length === 0) return;

  const graph = await importGraph(known);
  for (const path of known) {
    const reached = new Set([path]);
    for (const each of reached) for (const imported of graph.get(each) ?? []) reached.add(imported);
    const since = importedAt.get(path) ?? 0;
    const edited = [...reached].find((each) => editedAt(each) > since);
    if (!edited) continue;
    throw new UserError(
      `${relative(root, edited)} has been edited since this process loaded it, and a module cannot be loaded twice. Start the process again, as node --watch does, or use utopia dev or the Vite plugin.`,
    );
  }
}

/** `chmod` moves only the one time, and a program can set the other to the future. */
function editedAt(path: string): number {
  const { ctimeMs = 0, mtimeMs = 0 } = statSync(path, { throwIfNoEntry: false }) ?? {};
  return Math.min(ctimeMs, mtimeMs);
}

/** The files that each of the site's own files imports. It is empty if they do not compile. */
async function importGraph(entryPoints: string[]): Promise<Map<string, string[]>> {
  const { metafile } = await build({
    ...BASE_BUILD_OPTIONS,
    entryPoints,
    bundle: true,
    platform: "node",
    packages: "external",
    loader: { ".wasm": "empty", ".node": "empty" },
    outdir: "unused",
    metafile: true,
    absPaths: ["metafile"],
  }).catch(() => ({ metafile: undefined }));
  return new Map(
    Object.entries(metafile?.inputs ?? {}).map(([path, { imports }]) => [
      path,
      imports.filter(({ external }) => !external).map((each) => each.path),
    ]),
  );
}
