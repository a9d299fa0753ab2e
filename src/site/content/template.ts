import type { Awaitable } from "../../base/awaitable.ts";
import { composed } from "../../http/path.ts";
import { type PageType, pageTypeOf, typeExtensionOf } from "./formats.ts";

/** The values that a tag or `render` passes to a template, by name. */
export type Attributes = Readonly<Record<string, unknown>>;
export type Slots = ReadonlyMap<string, string>;

/** A compiled `.xnode`. `page` is the `Page` being rendered, `children` and `slots` are HTML already, and `depth` counts the templates above it. */
export interface Template {
  (page: object, attributes: Attributes, children: string, slots: Slots | undefined, depth: number): Awaitable<string>;
  /** A page in Markdown has this, which gives it without its layout. */
  body?(page: object): string;
}

/** The folder of a path, with its final `/`. */
export function folderOf(path: string): string {
  return path.slice(0, path.lastIndexOf("/") + 1);
}

/**
 * `/blog/post.de` as `["/blog/post", "de"]`, and both `/feed.de.xml` and `/feed.xml.de` as `["/feed.xml", "de"]`.
 * Whether the suffix is a locale depends on what the site offers.
 */
export function splitSuffix(path: string): [stem: string, suffix: string] | undefined {
  const extension = typeExtensionOf(path);
  const [, stem, suffix] =
    /^(.*[^/])\.([a-z]{2,3}(?:-[a-z\d]{1,8})*)$/is.exec(path.slice(0, path.length - extension.length)) ?? [];
  return stem && suffix ? [stem + extension, suffix] : undefined;
}

/** What a template writes, by its name. */
export function templateTypeOf(path: string): PageType {
  return pageTypeOf(splitSuffix(path)?.[0] ?? path);
}

/** Whether a template or a folder may be served as a page. */
export function isPublic(path: string): boolean {
  return !path.includes("/_") && !path.includes("/.");
}

/** Where the partial for a tag may be, from a folder up to `pages/`: `forms/field` is `forms/_field`. */
export function partialPaths(folder: string, name: string): string[] {
  const file = composed(name).replace(/^(?:.*\/)?/s, "$&_");
  const paths = [folder + file];
  for (let above = folder; above !== "/"; ) {
    above = folderOf(above.slice(0, -1));
    paths.push(above + file);
  }
  return paths;
}

/** The same for `<content:…>`, which never means the file that holds it or a translation of that file. */
export function contentPaths(holder: string, name: string): string[] {
  const stem = splitSuffix(holder)?.[0];
  return partialPaths(folderOf(holder), name).filter((path) => path !== holder && path !== stem);
}
