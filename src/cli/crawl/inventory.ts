import type { App } from "../../core/contract.ts";
import { discard } from "../../http/response.ts";
import { LOCALE_CHOICE, type Localization } from "../../kit/locale.ts";
import { hasParams } from "../../kit/params.ts";
import type { RedirectListing } from "../../layers/redirection/listing.ts";
import { isPublic, splitSuffix } from "../../site/content/template.ts";
import { TemplateIndex } from "../../site/content/template-index.ts";
import type { Site } from "../../site/site.ts";
import { escapePath } from "../../url/escape.ts";
import { inspectRequest } from "../inspect.ts";
import { openApp } from "../opened.ts";
import type { Resource } from "./crawler.ts";

/** A path that no site has, so a request for it passes every layer. */
export const MISSING_PATH = "/utopia-asks-for-a-page-that-is-missing";

export interface Route {
  /** Decoded. */
  readonly path: string;
  /** Below `pages/`, without a suffix or `.xnode`. */
  readonly template: string;
  readonly hasPlainFile: boolean;
  /** The offered locales that it has a file for. */
  readonly locales: readonly string[];
}

/** A site's pages, locales and redirects, as found in its files and reported by its layers. */
export interface SiteInventory {
  readonly site: Site;
  readonly app: App;
  readonly localization: Localization | undefined;
  readonly routes: readonly Route[];
  /** The paths that a `redirects` map or a `links.yaml` sends elsewhere, with their targets. */
  readonly redirects: ReadonlyMap<string, string>;
  readonly moved: RedirectListing["moved"];
}

export async function loadInventory(root: string): Promise<SiteInventory> {
  const { site, app } = await openApp(root);
  const request = new Request(`http://localhost${MISSING_PATH}`);
  const { response, redirects: listing } = await inspectRequest(app, request);
  discard(response);
  const localization = LOCALE_CHOICE.getOrInner(request)?.localization;
  const offered = localization?.locales ?? [];
  const isTranslation = (path: string): boolean => offered.includes(splitSuffix(path)?.[1] ?? "");
  const { entries } = new TemplateIndex(site);

  const routes = [...entries].flatMap(([template, { plain, translations }]): Route[] => {
    const locales = offered.filter(
      (locale) => translations.has(locale) || (plain && locale === localization?.defaultLocale),
    );
    if (!isPublic(template) || isTranslation(template) || (!plain && locales.length === 0)) return [];
    return [{ path: template.replace(/\/index$/, "/"), template, hasPlainFile: plain !== undefined, locales }];
  });
  const virtuals = Object.entries(site.links).flatMap(([folder, infos]) =>
    Object.entries(infos).map(([name, { uri }]) => [folder + name, uri] as const),
  );
  const redirects = new Map(listing.maps.flatMap((map) => Object.entries(map)));
  for (const [path, uri] of virtuals) {
    if (typeof uri === "string" && !entries.has(path) && !isTranslation(path) && !hasParams(path))
      redirects.set(path, uri);
  }
  routes.sort((first, second) => (first.path < second.path ? -1 : 1));
  return { site, app, localization, routes, redirects, moved: listing.moved };
}

/** The URLs of the pages, but for those in `[name]` folders, which only links can lead to. */
export function pageUrls({ routes }: SiteInventory): string[] {
  return ["/", ...routes.filter(({ path }) => !hasParams(path)).map(({ path }) => escapePath(path))];
}

/** The pages in `[name]` folders that no link has led to. */
export function unvisitedPages({ routes }: SiteInventory, resources: readonly Resource[]): string[] {
  const rendered = new Set(resources.flatMap((resource) => resource.rendered));
  return routes.filter(({ path, template }) => hasParams(path) && !rendered.has(template)).map(({ path }) => path);
}

/** Each path as it is, and with each locale's prefix. */
export function inEveryLocale({ localization }: SiteInventory, paths: readonly string[]): string[] {
  return ["", ...(localization?.locales.map((locale) => `/${locale}`) ?? [])].flatMap((prefix) =>
    paths.map((path) => prefix + path),
  );
}
