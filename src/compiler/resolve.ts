import { closest, distance } from "fastest-levenshtein";
import { contentPaths, folderOf, isPublic, partialPaths, splitSuffix } from "../site/content/template.ts";
import { expandPath } from "../url/path.ts";

/**
 * What a tag resolves to: a template known at compile time, a problem, or `undefined` if it is chosen for each request.
 */
export type Resolution = { readonly template: string } | { readonly problem: string } | undefined;

/** The names of a site's templates, for finding what each tag means. */
export class Resolver {
  readonly #paths: ReadonlySet<string>;
  /** The names that have a file with a suffix, which may be a translation, each with one such file. */
  readonly #translated = new Map<string, string>();
  /** Each partial's name, with and without its folders: `field` and `forms/field`. */
  readonly #partials = new Set<string>();

  constructor(paths: readonly string[]) {
    this.#paths = new Set(paths);
    for (const path of paths) {
      const stem = splitSuffix(path)?.[0];
      if (stem) this.#translated.set(stem, path);
      for (const name of stem ? [path, stem] : [path]) this.#notePartial(name);
    }
  }

  content(holder: string, name: string): Resolution {
    const candidates = contentPaths(holder, name);
    const found = candidates.find((path) => this.#exists(path));
    if (found) return this.#translated.has(found) ? undefined : { template: found };
    const isItself = partialPaths(folderOf(holder), name).some((path) => this.#exists(path));
    const hint = isItself
      ? `A tag named like its own file starts one folder up; for a partial that calls itself, write <relative:${name}>.`
      : this.#suggest("content", name);
    const searched =
      candidates.length > 0 ? ` Searched: ${candidates.map((path) => `pages${path}.xnode`).join(", ")}.` : "";
    return { problem: `There is no partial for <content:${name}>.${searched} ${hint}` };
  }

  /** A template that stands for a path: its own file, or else one of its translations. */
  fileFor(path: string): string | undefined {
    return this.#paths.has(path) ? path : this.#translated.get(path);
  }

  hasContent(holder: string, name: string): boolean {
    return contentPaths(holder, name).some((path) => this.#exists(path));
  }

  relative(name: string): Resolution {
    if (this.#partials.has(name)) return undefined;
    const file = `${name.replace(/[^/]*$/, "_$&")}.xnode`;
    return {
      problem: `There is no partial for <relative:${name}>: no folder of pages/ has ${file}. ${this.#suggest("relative", name)}`,
    };
  }

  node(holder: string, target: string): Resolution {
    const path = expandPath(holder, target.normalize()).replace(/\/$/, "/index");
    if (isPublic(path) && this.#exists(path)) return undefined;
    return {
      problem: `There is no page pages${path}.xnode for <utopia:node>. Give the path of a page, without .xnode.`,
    };
  }

  #exists(path: string): boolean {
    return this.#paths.has(path) || this.#translated.has(path);
  }

  #notePartial(path: string): void {
    if (!path.startsWith("_", folderOf(path).length)) return;
    const segments = path.replace(/\/_([^/]*)$/, "/$1").split("/");
    for (let index = 1; index < segments.length; index++) this.#partials.add(segments.slice(index).join("/"));
  }

  #suggest(namespace: string, name: string): string {
    const elsewhere = [...this.#partials].find((partial) => partial.endsWith(`/${name}`));
    const near = elsewhere ?? nearest(name, [...this.#partials]);
    return near ? `Did you mean <${namespace}:${near}>?` : "Add the file, with an underscore before its name.";
  }
}

/** The known name that a misspelt one most likely meant. */
export function nearest(name: string, known: readonly string[]): string | undefined {
  const near = known.length > 0 && name.length < 200 ? closest(name, known) : undefined;
  return near && distance(name, near) <= Math.max(2, name.length / 2) ? near : undefined;
}
