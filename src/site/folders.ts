// Finds the folders of a URL in a site that has `[name]` folders. Controllers, files and pages all use this one reading,
// so a guard and what it guards always agree. Only a site that has such a folder carries this module.
import { andThen } from "../base/awaitable.ts";
import { checkOption } from "../base/options.ts";
import { joinSegments, type Path } from "../http/path.ts";
import { paramNameOf } from "../kit/params.ts";
import { builtInSource, type FileSource } from "../layers/static/files.ts";
import { entriesOf } from "./controllers/entries.ts";
import { ROUTES } from "./controllers/route.ts";
import type { PagePath, Site } from "./site.ts";

/** The site with its `[name]` folders at work. Each is given by its path, which starts and ends with `/`. */
export function withParamFolders(site: Site, folders: readonly string[]): Site {
  const entries = entriesOf(site);
  /** The `[name]` folder in each folder that has one. */
  const wildcards = new Map<string, string>();
  for (const folder of folders) {
    const [, parent = "", name = ""] = /^(.*\/)([^/]+)\/$/s.exec(folder) ?? [];
    wildcards.set(parent, name);
  }
  checkActions(site);

  /** Whether the folder has something of this name, or an action of a controller on the way spells it out. */
  function isTaken(above: readonly string[], segments: readonly string[]): boolean {
    const [folder, segment = ""] = [joinSegments(above, true), segments[above.length]];
    const isEntry = (name: string): boolean => !paramNameOf(name) && entries.has(folder + name);
    if (!segment.includes("/") && (isEntry(segment) || isEntry(segment.replace(/\.(?:gz|br)$/, "")))) return true;
    return [...above, ""].some((_, depth) => {
      const layer = site.controllers[joinSegments(above.slice(0, depth), true)];
      return layer && ROUTES.get(layer)?.some((route) => route.hasLiteral(segments.slice(depth, above.length + 1)));
    });
  }

  function resolve(segments: readonly string[], directory: boolean): PagePath {
    const found: string[] = [];
    const params: (readonly [string, string] | undefined)[] = [];
    let folder = "/";
    for (const segment of segments) {
      // A path that has left the site's folders is not joined any further, so that a long one takes linear time.
      const wildcard = wildcards.get(folder);
      const name = wildcard && !isTaken(found, segments) ? wildcard : undefined;
      found.push(name ?? segment);
      params.push(name ? [name.slice(1, -1), segment] : undefined);
      const inner = folder + (name ?? segment);
      folder = folder && !/[/\\]/.test(name ?? segment) && entries.has(inner) ? `${inner}/` : "";
    }
    const name = found.some((segment) => /[/\\]/.test(segment)) ? undefined : joinSegments(found, directory);
    const paramsTo = (depth?: number): Record<string, string> =>
      Object.fromEntries(params.slice(0, depth).filter((param) => param !== undefined));
    return { segments: found, directory, name, paramsTo };
  }

  const resolved = new WeakMap<Path, PagePath>();
  function pagePathOf(path: Path): PagePath {
    const known = resolved.get(path) ?? resolve(path.segments, path.directory);
    resolved.set(path, known);
    return known;
  }

  const pages: FileSource = {
    find(path, request) {
      const segments = path.split("/").slice(1);
      const own = `${resolve(segments.slice(0, -1), true).name}${segments.at(-1)}`;
      return andThen(site.pages.find(own, request), (file) => file && (own === path ? file : { ...file, path }));
    },
  };
  return { ...site, pages: builtInSource(pages), pagePathOf };
}

/** An action's `:team` below a folder `[team]` would hide the value that a guard above has judged. */
function checkActions({ controllers }: Site): void {
  for (const [folder, layer] of Object.entries(controllers)) {
    const names = folder.split("/").map(paramNameOf);
    for (const { pattern } of ROUTES.get(layer) ?? []) {
      const twice = pattern.split("/").find((part) => part.startsWith(":") && names.includes(part.slice(1)));
      checkOption(
        !twice,
        `pages${folder}controller`,
        `"${pattern}" names ${twice}, as a folder above does. Rename one.`,
      );
    }
  }
}
