import { resolve } from "node:path";
import type { Metafile } from "esbuild";
import { isOwnFile } from "../compiler/folder.ts";
import type { IsOwnModule } from "../loader/names.ts";

/** Tells which modules of a bundle are this package's, or are libraries that only this package imports. */
export function ownModulesOf({ inputs }: Metafile, root: string): IsOwnModule {
  const all = Object.keys(inputs);
  const own = new Set(all.filter((path) => isOwnFile(resolve(root, path))));

  /** These modules, and all that they lead to outside this package. */
  function withImports(modules: Iterable<string>): Set<string> {
    const found = new Set(modules);
    // A set's iteration takes in what is added meanwhile.
    for (const module of found)
      for (const { path } of inputs[module]?.imports ?? []) if (!own.has(path)) found.add(path);
    return found;
  }

  const ours = withImports(own);
  const ofSite = withImports(all.filter((path) => !ours.has(path)));
  return (path) => ours.has(path) && !ofSite.has(path);
}
