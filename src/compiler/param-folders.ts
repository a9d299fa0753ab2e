import { paramNameOf } from "../kit/params.ts";
import { folderOf, isPublic } from "../site/content/template.ts";
import type { Sources } from "./sources.ts";

/** The `[name]` folders below `pages/`, each with a `/` at both ends. Those that clash are reported. */
export function findParamFolders(sources: Sources): string[] {
  const folders = new Set<string>();
  for (const { path } of sources.found.filter((file) => file.path.includes("["))) {
    for (const { index, 0: segment } of path.matchAll(/\/[^/]+(?=\/)/g)) {
      const folder = path.slice(0, index + segment.length + 1);
      if (paramNameOf(segment.slice(1)) && isPublic(folder)) folders.add(folder);
    }
  }

  const byParent = new Map<string, string>();
  for (const folder of folders) {
    const parent = folderOf(folder.slice(0, -1));
    const [name, rival] = [folder.slice(parent.length, -1), byParent.get(parent)];
    if (rival) sources.report(folder, `It takes the same segments as pages${rival}. Keep one.`);
    if (parent.includes(`/${name}/`)) sources.report(folder, `A folder above it is named ${name} too. Rename one.`);
    byParent.set(parent, rival ?? folder);
  }
  return [...folders];
}
