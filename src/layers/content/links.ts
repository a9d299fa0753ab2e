import { checkNames } from "../../base/options.ts";
import { readPath } from "../../http/path.ts";
import type { Localization } from "../../site/locale.ts";
import { expandPath } from "../../url/path.ts";
import { type LinkIndex, type Listed, sortLinks } from "./link-index.ts";
import { folderOf, isPublic } from "./template.ts";

export interface Link extends Omit<Listed, "page"> {
  /** Whether it leads to the page being served. */
  readonly current: boolean;
  /** Whether it is current, or a folder that holds the page being served. */
  readonly active: boolean;
}

export interface LinkOptions {
  /** A key of `links.yaml`, `title`, `name`, or a comparison. Default: `order`. */
  sort?: string | ((first: Link, second: Link) => number);
  /** The key that hides an entry when it is `false`; or `false`, to hide nothing. Default: `display`. */
  display?: boolean | string;
  locale?: string;
  name?: string | RegExp;
  files?: boolean;
  directories?: boolean;
  virtuals?: boolean;
  indices?: boolean;
}

/** A template's `links`. */
export interface Links {
  (path?: string, options?: LinkOptions): Link[];
  /** The links of the folder that lists the page being served. */
  siblings(options?: LinkOptions): Link[];
  /** Each folder above the page that has an index, from the top, and then the page. */
  breadcrumbs(): Link[];
  /** The page in each locale that it has a file for, or else that the site has messages for. */
  alternates(): (Link & { readonly href: string; readonly locale: string })[];
}

/** The page being served. */
export interface Viewpoint {
  readonly path: string;
  readonly localization: Localization | undefined;
  /** The site path that the visitor asked for. */
  readonly address: string;
  isOfferedIn(locale: string): boolean;
}

const OPTIONS = ["sort", "display", "locale", "name", "files", "directories", "virtuals", "indices"];

/** `links` for the templates of one folder, as seen from one page. */
export function linksFor(index: LinkIndex, base: string, viewpoint: Viewpoint): Links {
  const { path: served, localization } = viewpoint;
  const own = served.replace(/\/index$/, "/");

  function inLocale(locale: string | undefined): Localization | undefined {
    if (!locale || !localization) return localization;
    return { ...localization, locale, preferred: [locale, localization.defaultLocale] };
  }

  function view({ kind, name, title, href, locale, info, page }: Listed): Link {
    const current = page === served;
    const active = current || (kind === "directory" && served.startsWith(folderOf(page ?? "")));
    return { kind, name, title, href, locale, info, current, active };
  }

  function list(folder: string, options: LinkOptions = {}): Link[] {
    checkNames(options, "links", OPTIONS);
    const { sort, display = true, name, files = true, directories = true, virtuals = true, indices = false } = options;
    const wanted = { file: files, directory: directories, virtual: virtuals, index: indices };
    const links = index
      .list(folder, inLocale(options.locale))
      .filter((link) => wanted[link.kind] && !(display && link.info[display === true ? "display" : display] === false))
      .filter((link) => !name || (typeof name === "string" ? link.name === name : link.name.search(name) >= 0))
      .map(view);
    if (typeof sort === "function") return links.sort(sort);
    return sort && sort !== "order" ? sortLinks(links, sort, localization?.locale) : links;
  }

  function links(path = ".", options?: LinkOptions): Link[] {
    if (typeof path !== "string") throw new TypeError('links: the path comes first. Write links(".", options).');
    const folder = `${expandPath(base, path)}/`;
    // A link's href is percent-encoded; a path that an author types need not be.
    return list(readPath(folder).name ?? folder, options);
  }

  return Object.assign(links, {
    siblings: (options?: LinkOptions) => list(folderOf(own.slice(0, -1)) || "/", options),
    breadcrumbs() {
      const folders = Array.from(own.matchAll(/\//g), (slash) => own.slice(0, slash.index + 1));
      return [...new Set([...folders, own])]
        .filter(isPublic)
        .flatMap((path) => index.link(path, localization) ?? [])
        .map(view);
    },
    alternates: () =>
      (localization?.locales ?? []).flatMap((locale) => {
        const link = viewpoint.isOfferedIn(locale) && index.link(own, inLocale(locale));
        if (!link) return [];
        const current = locale === localization?.preferred.find((each) => viewpoint.isOfferedIn(each));
        return { ...view(link), locale, href: `/${locale}${viewpoint.address}`, current, active: current };
      }),
  });
}
