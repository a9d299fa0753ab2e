import { checkNames } from "../../base/options.ts";
import type { Localization } from "../../kit/locale.ts";
import { type FolderParams, fillEncodedParams } from "../../kit/params.ts";
import { expandPath } from "../../url/path.ts";
import type { PagePath } from "../site.ts";
import { type Link, type LinkEntry, type LinkIndex, preferring, sortLinks } from "./link-index.ts";
import { folderOf } from "./template.ts";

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
  /** The HTML of a page in Markdown, as text for a feed: with no layout, and with full URLs. Its controllers do not run. */
  body(link: Link | string): string;
  /** The page in each locale that it has a file for, or else that the site has messages for. */
  alternates(): (Link & { readonly href: string; readonly locale: string })[];
}

/** The page being served. */
export interface CurrentPage {
  readonly path: string;
  readonly localization: Localization | undefined;
  /** The site path that the visitor asked for. */
  readonly address: string;
  readonly params: FolderParams;
  isOfferedIn(locale: string): boolean;
  bodyOf(path: string): string;
  resolve(path: string): PagePath;
}

const OPTIONS = ["sort", "display", "locale", "name", "files", "directories", "virtuals", "indices"];

/** `links` for the templates of one folder, as seen from one page. */
export function linksFor(index: LinkIndex, base: string, currentPage: CurrentPage): Links {
  const { path: served, localization } = currentPage;
  const own = served.endsWith("/index") ? folderOf(served) : served;
  const inLocale = (locale: string | undefined): Localization | undefined =>
    locale && localization ? preferring(localization, locale) : localization;

  /** `params` are those of a listed folder that may be another than the visitor's. */
  function view(entry: LinkEntry, params: FolderParams = currentPage.params): Link {
    const { kind, name, title, locale, info, page } = entry;
    const href = entry.href && fillEncodedParams(entry.href, params);
    const isOwn = params === currentPage.params;
    const current = isOwn && page === served;
    const active = current || (isOwn && kind === "directory" && served.startsWith(folderOf(page ?? "")));
    // A `[name]` folder with no title of its own is called by its segment.
    const segment = name[0] === "[" && info.title === undefined && params[name.slice(1, -1)];
    return { kind, name, title: segment || title, href, locale, info, current, active };
  }

  function list(folder: string, options: LinkOptions = {}, params?: FolderParams): Link[] {
    checkNames(options, "links", OPTIONS);
    const { sort, display = true, name, files = true, directories = true, virtuals = true, indices = false } = options;
    const wanted = { file: files, directory: directories, virtual: virtuals, index: indices };
    const links = index
      .list(folder, inLocale(options.locale))
      .filter((link) => wanted[link.kind] && isShown(link, display) && (!name || hasName(link, name)))
      .map((link) => view(link, params));
    if (typeof sort === "function") return links.sort(sort);
    return sort && sort !== "order" ? sortLinks(links, sort, localization?.locale, index.timeIn) : links;
  }

  function links(path = ".", options?: LinkOptions): Link[] {
    if (typeof path !== "string") throw new TypeError('links: the path comes first. Write links(".", options).');
    if (path === ".") return list(base, options);
    if (path === "/") return list(path, options);
    const folder = `${expandPath(base, path)}/`;
    // A link's href is percent-encoded; a path that an author types need not be.
    const { name = folder, paramsTo } = currentPage.resolve(folder);
    const others = Object.entries(paramsTo?.() ?? {}).filter(([key, value]) => currentPage.params[key] !== value);
    return list(name, options, others.length > 0 ? paramsTo?.() : undefined);
  }

  return Object.assign(links, {
    siblings: (options?: LinkOptions) => list(folderOf(own.slice(0, -1)) || "/", options),
    breadcrumbs: () => index.breadcrumbs(own, localization).map((link) => view(link)),
    body: (link: Link | string) =>
      currentPage.bodyOf(typeof link === "string" ? expandPath(base, link) : (link?.href ?? "")),
    alternates() {
      if (!localization) return [];
      const { address } = currentPage;
      return index
        .alternates(own, localization, (locale) => currentPage.isOfferedIn(locale))
        .map(({ link: { kind, name, title, info }, locale, current }) => {
          return { kind, name, title, href: `/${locale}${address}`, locale, info, current, active: current };
        });
    },
  });
}

function isShown({ info }: LinkEntry, display: boolean | string): boolean {
  return !display || info[display === true ? "display" : display] !== false;
}

function hasName({ name }: LinkEntry, wanted: string | RegExp): boolean {
  return typeof wanted === "string" ? name === wanted : name.search(wanted) >= 0;
}
