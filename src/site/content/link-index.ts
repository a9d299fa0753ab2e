import { BoundedCache } from "../../base/cache.ts";
import { hasScheme } from "../../base/options.ts";
import type { Localization } from "../../kit/locale.ts";
import { paramNameOf } from "../../kit/params.ts";
import { escapePath } from "../../url/escape.ts";
import { Reference } from "../../url/reference.ts";
import type { LinkInfo, Site } from "../site.ts";
import { folderOf, isPublic, splitSuffix } from "./template.ts";
import type { TemplateIndex } from "./template-index.ts";

/** A page, a folder or an entry of `links.yaml`, as `links()` lists it. */
export interface Link {
  readonly kind: "file" | "directory" | "index" | "virtual";
  readonly name: string;
  readonly title: string;
  /** A site path, or the entry's `uri`. A virtual entry without one has none. */
  readonly href: string | undefined;
  /** The locale of the page's file. */
  readonly locale: string | undefined;
  /** The entry in `links.yaml`. */
  readonly info: LinkInfo;
  /** Whether it leads to the page being served. */
  readonly current: boolean;
  /** Whether it is current, or a folder that holds the page being served. */
  readonly active: boolean;
}

/** The part of a link that is the same on every page, and so can be cached. */
export interface LinkEntry extends Omit<Link, "current" | "active"> {
  /** The template that it shows. */
  readonly page: string | undefined;
}

export interface Alternate {
  readonly link: LinkEntry;
  readonly locale: string;
  readonly current: boolean;
}

const CACHED_LISTINGS = 256;
const CACHED_PAGES = 2048;

const localizationKeys = new WeakMap<Localization, string>();

/** What each folder holds, from its templates and its `links.yaml`. */
export class LinkIndex {
  readonly timeIn: Site["timeIn"];
  readonly #library: TemplateIndex;
  readonly #infos = new Map<string, ReadonlyMap<string, LinkInfo>>();
  /** The names in each folder. A subfolder's ends in `/`. */
  readonly #names = new Map<string, Set<string>>();
  readonly #listings = new BoundedCache<readonly LinkEntry[]>(CACHED_LISTINGS);
  readonly #breadcrumbs = new BoundedCache<readonly LinkEntry[]>(CACHED_PAGES);
  readonly #alternates = new BoundedCache<readonly Alternate[]>(CACHED_PAGES);

  constructor(site: Site, library: TemplateIndex) {
    this.timeIn = site.timeIn;
    this.#library = library;
    for (const path of [...library.entries.keys()].filter(isPublic)) {
      this.#add(path);
      if (path.endsWith("/index") && path !== "/index") this.#add(folderOf(path));
    }
    for (const [folder, infos] of Object.entries(site.links)) {
      this.#infos.set(folder, new Map(Object.entries(deepFreeze(infos))));
      const leadsElsewhere = Object.entries(infos).some(([key, { uri }]) => /^index(?:\.|$)/.test(key) && uri);
      if (leadsElsewhere && folder !== "/" && isPublic(folder)) this.#add(folder);
    }
  }

  /** Everything in a folder, sorted by `order` and then by title. */
  list(folder: string, localization: Localization | undefined): readonly LinkEntry[] {
    const key = keyOf(localization) + folder;
    return this.#listings.get(key) ?? this.#listings.set(key, this.#build(folder, localization));
  }

  /** Each folder above a page that has an index, from the top, and then the page. */
  breadcrumbs(path: string, localization: Localization | undefined): readonly LinkEntry[] {
    const key = keyOf(localization) + path;
    const known = this.#breadcrumbs.get(key);
    if (known) return known;
    const links = pathsDownTo(path).flatMap((each) => (isPublic(each) && this.#linkTo(each, localization)) || []);
    return this.#breadcrumbs.set(key, links);
  }

  /** A page in each locale that it is offered in. The one that the visitor prefers is current. */
  alternates(path: string, localization: Localization, isOfferedIn: (locale: string) => boolean): readonly Alternate[] {
    const key = keyOf(localization) + path;
    const known = this.#alternates.get(key);
    if (known) return known;
    const offered = localization.locales.filter(isOfferedIn);
    const shown = localization.preferred.find((locale) => offered.includes(locale));
    const alternates = offered.flatMap((locale) => {
      const link = this.#linkTo(path, preferring(localization, locale));
      return link ? { link, locale, current: locale === shown } : [];
    });
    return this.#alternates.set(key, alternates);
  }

  /** Where the entry for a path leads, if it has a `uri`. */
  uri(path: string, localization: Localization | undefined): string | undefined {
    return this.#infos.has(folderOf(path)) ? uriOf(path, this.#info(path, localization)) : undefined;
  }

  /** The link to one page, or to a folder if the path ends in `/`. */
  #linkTo(path: string, localization: Localization | undefined): LinkEntry | undefined {
    const isFolder = path.endsWith("/");
    const page = isFolder ? `${path}index` : path;
    const variant = this.#library.page(page, localization);
    const indexUri = isFolder ? this.uri(page, localization) : undefined;
    if (!variant && (!indexUri || path === "/")) return undefined;

    const bare = isFolder ? path.slice(0, -1) : path;
    const isIndex = page.endsWith("/index");
    const info = { ...(isFolder && this.#info(page, localization)), ...this.#info(bare, localization) };
    const name = bare.slice(folderOf(bare).length) || "index";
    return {
      kind: isFolder && bare ? "directory" : isIndex ? "index" : "file",
      name,
      title: String(info.title ?? defaultTitle(page)),
      href: this.uri(bare, localization) ?? indexUri ?? escapePath(isIndex ? folderOf(page) : page),
      locale: variant?.suffix ?? localization?.defaultLocale,
      info: Object.freeze(info),
      page,
    };
  }

  #build(folder: string, localization: Localization | undefined): LinkEntry[] {
    const names = this.#names.get(folder) ?? new Set();
    const byName = new Map<string, LinkEntry>();
    // A page comes before a folder of the same name, as it does for a request.
    for (const name of [...names].sort()) {
      const link = this.#linkTo(folder + name, localization);
      if (link && !byName.has(link.name)) byName.set(link.name, link);
    }
    for (const key of this.#infos.get(folder)?.keys() ?? []) {
      const [stem, suffix = ""] = splitSuffix(key) ?? [];
      const name = stem && localization?.locales.includes(suffix) ? stem : key;
      const info = Object.freeze(this.#info(folder + name, localization));
      const isForPage =
        info.uri === undefined && [name, stem].some((each) => names.has(`${each}`) || names.has(`${each}/`));
      // A subfolder's index entry describes the folder, and is listed by the folder above.
      const isForFolder = name === "index" && (folder !== "/" || info.uri === undefined);
      if (byName.has(name) || isForPage || isForFolder || Object.keys(info).length === 0) continue;
      const [title, href] = [String(info.title ?? titleOf(name)), uriOf(folder + name, info)];
      byName.set(name, { kind: "virtual", name, title, href, locale: undefined, info, page: undefined });
    }
    // A `[name]` folder stands for any number of pages, which only its controller knows.
    const listed = [...byName.values()].filter(({ name }) => !names.has(`${name}/`) || !paramNameOf(name));
    return sortLinks(listed, "order", localization?.locale, this.timeIn);
  }

  /** A name's entry, under the entry for the first preferred locale that has one. */
  #info(path: string, localization: Localization | undefined): LinkInfo {
    const infos = this.#infos.get(folderOf(path));
    const name = path.slice(folderOf(path).length);
    const locale = localization?.preferred.find(
      (each) => each === localization.defaultLocale || infos?.has(`${name}.${each}`),
    );
    return { ...infos?.get(name), ...(locale && infos?.get(`${name}.${locale}`)) };
  }

  #add(path: string): void {
    const folder = folderOf(path.replace(/\/$/, ""));
    this.#names.set(folder, (this.#names.get(folder) ?? new Set<string>()).add(path.slice(folder.length)));
  }
}

/** Sorts by a key of `links.yaml`, links without it last, and then by title. Dates go by their time, however they are spelled. */
export function sortLinks<Item extends Pick<Link, "info" | "title" | "name">>(
  links: Item[],
  key: string,
  locale: string | undefined,
  timeIn: Site["timeIn"],
): Item[] {
  const { compare } = new Intl.Collator(locale ?? "en", { numeric: true });
  const keyOf = (link: Item): unknown => (key === "title" || key === "name" ? link[key] : link.info[key]) ?? undefined;
  const times = new Map(
    links.map((link) => [link, key === "title" || key === "name" ? undefined : timeIn?.(link.info[key])]),
  );
  function compareKeys(first: unknown, second: unknown): number {
    if (first === undefined || second === undefined) return Number(first === undefined) - Number(second === undefined);
    return typeof first === "number" && typeof second === "number" ? first - second : compare(`${first}`, `${second}`);
  }
  function compareLinks(first: Item, second: Item): number {
    const [earlier, later] = [times.get(first), times.get(second)];
    return (earlier ?? later) === undefined ? compareKeys(keyOf(first), keyOf(second)) : compareKeys(earlier, later);
  }
  return links.sort((first, second) => compareLinks(first, second) || compare(first.title, second.title));
}

/** The choice of a visitor who wants one locale. */
export function preferring(localization: Localization, locale: string): Localization {
  return { ...localization, locale, preferred: [locale, localization.defaultLocale] };
}

/** Each folder above a path, from the top, and then the path. */
function pathsDownTo(path: string): string[] {
  const folders = Array.from(path.matchAll(/\//g), ({ index }) => path.slice(0, index + 1));
  return path.endsWith("/") ? folders : [...folders, path];
}

/** A cache key for the parts of a visitor's choice that change a link. */
function keyOf(localization: Localization | undefined): string {
  if (!localization) return "";
  const key = localizationKeys.get(localization);
  if (key) return key;
  const { preferred, locales, defaultLocale } = localization;
  localizationKeys.set(localization, [preferred, locales, defaultLocale, ""].join(" "));
  return keyOf(localization);
}

function uriOf(path: string, { uri }: LinkInfo): string | undefined {
  if (typeof uri !== "string") return undefined;
  if (uri.startsWith("//")) return `https:${uri}`;
  return hasScheme(uri) ? uri : new Reference({ path: escapePath(folderOf(path)) }).resolve(uri).toString();
}

/** The title of a page whose entry has none: its name in words, or its folder's. */
export function defaultTitle(page: string): string {
  return titleOf(page.replace(/\/index$/, "").replace(/.*\//s, "") || "home");
}

function titleOf(name: string): string {
  return name.replace(/[-_\s]+/g, " ").replace(/(?<=^| )./gu, (first) => first.toUpperCase());
}

/** Every request reads the same entries, so none may change them. */
function deepFreeze<Value>(value: Value): Value {
  if (typeof value === "object" && value !== null) for (const inner of Object.values(value)) deepFreeze(inner);
  return Object.freeze(value);
}
