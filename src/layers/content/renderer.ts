import { type Awaitable, andThen } from "../../base/awaitable.ts";
import { amend, respondWithText } from "../../core/respond.ts";
import { checkSpelling } from "../../core/spelling.ts";
import { stateOf } from "../../core/visit.ts";
import { type HeaderRecord, mergeHeaders } from "../../http/response.ts";
import { LOCALE_CHOICE } from "../../site/locale.ts";
import { takePageResponse } from "../../site/page.ts";
import { type Renderer, SITE_SCOPE } from "../../site/scope.ts";
import type { Site } from "../../site/site.ts";
import { SURVEY } from "../../site/survey.ts";
import { tidyXml } from "./formats.ts";
import { Library, type Version } from "./library.ts";
import { LinkIndex } from "./link-index.ts";
import { type Catalog, Page } from "./page.ts";
import type { Attributes } from "./template.ts";

const NO_ATTRIBUTES = Object.freeze({});

/** For a `controllers` layer that does not share a stack with its `content`, as when each is mounted in Hono. */
const latest = new WeakMap<Site, PageRenderer>();

/** Makes responses of one site's templates. */
export class PageRenderer {
  readonly catalog: Catalog;

  constructor(site: Site, namespaces: Catalog["namespaces"] = new Map()) {
    const library = new Library(site);
    this.catalog = { site, library, links: new LinkIndex(site, library), namespaces };
    latest.set(site, this);
  }

  static of(site: Site): PageRenderer {
    return latest.get(site) ?? new PageRenderer(site);
  }

  /** Lets the layers that see this request next reach the site. */
  enter(request: Request): void {
    SITE_SCOPE.set(request, { site: this.catalog.site, base: stateOf(request).base, render: this.#renderByPath });
  }

  render(
    request: Request,
    path: string,
    version: Version,
    attributes: Attributes = NO_ATTRIBUTES,
  ): Awaitable<Response> {
    checkSpelling(request);
    SURVEY.get(request)?.rendered.push(path);
    const page = new Page(request, this.catalog, path, version);
    const written = andThen(version.template(page, attributes, "", undefined, 0), (text) => page.finish(text));
    return andThen(written, (text) => send(request, text, version, page.locale));
  }

  readonly #renderByPath: Renderer = (request, path, attributes) => {
    const version = this.catalog.library.page(path, LOCALE_CHOICE.get(request)?.localization);
    return version && this.render(request, path, version, attributes);
  };
}

function send(request: Request, text: string, { type }: Version, locale: string | undefined): Response {
  const page = takePageResponse(request);
  const headers: HeaderRecord = { "content-type": type.contentType };
  if (locale) headers["content-language"] = locale;
  const response = respondWithText(request, type.format === "xml" ? tidyXml(text) : text, page?.status ?? 200, headers);
  return page ? amend(request, response, (own) => mergeHeaders(own, page.headers)) : response;
}
