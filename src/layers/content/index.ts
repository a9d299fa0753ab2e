import { type Awaitable, andThen } from "../../base/awaitable.ts";
import { checkNames, checkOption } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import type { Layer } from "../../core/contract.ts";
import { amend, respondWithText } from "../../core/respond.ts";
import { checkSpelling } from "../../core/spelling.ts";
import { pathOf } from "../../core/visit.ts";
import { isGetOrHead } from "../../http/request.ts";
import { type HeaderRecord, malformedPath, mergeHeaders } from "../../http/response.ts";
import { LOCALE_CHOICE } from "../../site/locale.ts";
import { addSlash, forward, lacksSlash, locateAbsolute } from "../../site/location.ts";
import { ACTED, takePageResponse } from "../../site/page.ts";
import { isSite, type Site } from "../../site/site.ts";
import { SURVEY } from "../../site/survey.ts";
import { Library, type Version } from "./library.ts";
import { LinkIndex } from "./link-index.ts";
import { type Catalog, type CustomTag, Page } from "./page.ts";
import { isPublic } from "./template.ts";

export type { CustomTag };

export interface ContentOptions {
  /** Tags written in code, by namespace and name. Default: none. */
  namespaces?: Readonly<Record<string, Readonly<Record<string, CustomTag>>>>;
}

const NO_ATTRIBUTES = Object.freeze({});

/**
 * Renders a site's pages: `/blog/post` is `pages/blog/post.xnode`, and `/blog/` is `pages/blog/index.xnode`.
 *
 * @example
 * content(site, { namespaces: { ui: { badge: ({ children }) => html`<b class="badge">${children}</b>` } } });
 */
export function content(site: Site, options: ContentOptions = {}): Layer {
  checkOption(isSite(site), "content", "give the site that app.ts receives, or `await loadSite(folder)`.");
  checkNames(options, "content", ["namespaces"]);
  const library = new Library(site);
  const catalog: Catalog = { library, links: new LinkIndex(site, library), namespaces: readNamespaces(options) };

  function render(request: Request, path: string, { template, suffix }: Version): Awaitable<Response> {
    checkSpelling(request);
    SURVEY.get(request)?.rendered.push(path);
    const page = new Page(request, catalog, path, suffix);
    const written = andThen(template(page, NO_ATTRIBUTES, "", undefined, 0), (html) => page.finish(html));
    return andThen(written, (html) => send(request, html, page.locale));
  }

  return builtIn((request, next) => {
    const { name, directory, malformed } = pathOf(request);
    if (malformed) return malformedPath();
    if (name === undefined || !isPublic(name) || !(isGetOrHead(request) || ACTED.get(request))) return next(request);

    const localization = LOCALE_CHOICE.get(request)?.localization;
    const path = directory ? `${name}index` : name;
    const version = library.page(path, localization);
    if (version) return render(request, path, version);

    const index = library.page(`${name}/index`, localization);
    if (index && isGetOrHead(request) && lacksSlash(request)) return addSlash(request);
    if (index) return render(request, `${name}/index`, index);
    const uri = catalog.links.uri(path, localization);
    return uri ? forward(request, locateAbsolute(request, uri), 307) : next(request);
  });
}

function send(request: Request, html: string, locale: string | undefined): Response {
  const page = takePageResponse(request);
  const headers: HeaderRecord = { "content-type": "text/html; charset=utf-8" };
  if (locale) headers["content-language"] = locale;
  const response = respondWithText(request, html, page?.status ?? 200, headers);
  return page ? amend(request, response, (own) => mergeHeaders(own, page.headers)) : response;
}

function readNamespaces({ namespaces = {} }: ContentOptions): Catalog["namespaces"] {
  const entries = Object.entries(namespaces).map(([namespace, tags]) => {
    const isFree = /^[a-z][\w.-]*$/i.test(namespace) && !["content", "relative", "utopia"].includes(namespace);
    checkOption(isFree, "content", `"${namespace}" cannot be a namespace. Choose another name, in letters and digits.`);
    const valid = typeof tags === "object" && Object.values(tags).every((tag) => typeof tag === "function");
    checkOption(valid, "content", `namespaces.${namespace} must be an object with a function for each tag.`);
    return [namespace, new Map(Object.entries(tags))] as const;
  });
  return new Map(entries);
}
