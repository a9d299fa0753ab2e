import { resolve } from "node:path";
import type { Metafile } from "esbuild";
import { isOwnFile } from "../compiler/folder.ts";
import type { IsOwnModule } from "../loader/names.ts";

/** Tells which modules of a bundle are this package's, or are libraries that only this package imports. */
export function ownModulesOf({ inputs, outputs }: Metafile, root: string): IsOwnModule {
  const isOwn = (path: string): boolean => isOwnFile(resolve(root, path));
  const ofSite = new Set(Object.values(outputs).flatMap(({ entryPoint }) => entryPoint ?? []));
  // A set's iteration takes in what is added meanwhile.
  for (const module of ofSite) {
    for (const { path } of inputs[module]?.imports ?? []) if (!isOwn(path)) ofSite.add(path);
  }
  return (path) => isOwn(path) || (Object.hasOwn(inputs, path) && !ofSite.has(path));
}
