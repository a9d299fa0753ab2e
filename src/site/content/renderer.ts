import { type Awaitable, andThen } from "../../base/awaitable.ts";
import { checkCanonicalPath } from "../../core/canonical-path.ts";
import { ROLL_BACK } from "../../core/failure.ts";
import { holding } from "../../core/lifecycle.ts";
import { amend, respondWithText } from "../../core/respond.ts";
import { isGetOrHead } from "../../http/request.ts";
import { type HeaderRecord, mergeHeaders } from "../../http/response.ts";
import { LOCALE_CHOICE } from "../../kit/locale.ts";
import { addSlash, IS_FOLDER } from "../../kit/location.ts";
import { FORM, withoutPasswords } from "../form.ts";
import { INSPECTION } from "../inspection.ts";
import { takePageResponse } from "../page.ts";
import type { SiteScope } from "../scope.ts";
import type { Site } from "../site.ts";
import { type PageType, tidyXml } from "./formats.ts";
import { LinkIndex } from "./link-index.ts";
import { type ContentContext, Page } from "./page.ts";
import type { Piece } from "./placeholders.ts";
import type { Attributes } from "./template.ts";
import { TemplateIndex, type Variant } from "./template-index.ts";

const RELATIVE_LINK = /\s(?:href|src|action)=["']?(?![a-z][a-z\d+.-]{0,30}:)[^\s"'/#?>]/i;
const NO_ATTRIBUTES = Object.freeze({});

/** For a `controllers` layer that does not share a stack with its `content`, as when each is mounted in Hono. */
const latest = new WeakMap<Site, PageRenderer>();

/** Makes responses of one site's templates. */
export class PageRenderer implements SiteScope {
  readonly site: Site;
  readonly context: ContentContext;

  constructor(site: Site, namespaces: ContentContext["namespaces"] = new Map()) {
    this.site = site;
    holding(this, site);
    const library = new TemplateIndex(site);
    this.context = { site, library, links: new LinkIndex(site, library), namespaces };
  }

  static of(site: Site): PageRenderer {
    return latest.get(site) ?? new PageRenderer(site).share();
  }

  /** Makes this the one that `of` gives for its site. */
  share(): this {
    latest.set(this.site, this);
    return this;
  }

  /** Answers with a template that the request's path has led to. */
  render(request: Request, path: string, variant: Variant, attributes?: Attributes): Awaitable<Response> {
    checkCanonicalPath(request);
    return this.respond(request, path, variant, attributes);
  }

  respond(
    request: Request,
    path: string,
    variant: Variant,
    attributes: Attributes = NO_ATTRIBUTES,
  ): Awaitable<Response> {
    INSPECTION.get(request)?.rendered.push(path);
    const page = new Page(request, this.context, path, variant);
    const written = andThen(variant.template(page, attributes, "", undefined, 0), (text) => page.conclude(text));
    return andThen(written, (body) => respondWithPage(request, body, variant.type, page));
  }

  renderPath(request: Request, path: string, attributes: Attributes): Awaitable<Response> | undefined {
    const variant = this.context.library.page(path, LOCALE_CHOICE.get(request)?.localization);
    return variant && this.render(request, path, variant, attributes);
  }
}

/** Whether a folder's page has a link that was not made by `href`, which the browser would follow from the folder above. */
function needsSlash(request: Request, html: string): boolean {
  return IS_FOLDER.get(request) === true && isGetOrHead(request) && RELATIVE_LINK.test(html);
}

/** The page will be made again, so a flashed value that it has read must stay. */
function askAgain(request: Request): Response {
  ROLL_BACK.get(request)?.rollBack();
  return addSlash(request);
}

function respondWithPage(request: Request, body: string | Piece[], type: PageType, page: Page): Awaitable<Response> {
  const given = takePageResponse(request);
  const status = given?.status ?? 200;
  const headers: HeaderRecord = { "content-type": type.contentType };
  if (page.locale) headers["content-language"] = page.locale;
  const tidy =
    type.format === "xml" ? tidyXml : FORM.get(request)?.failed && type.format === "html" ? withoutPasswords : String;
  if (typeof body === "string" && status === 200 && needsSlash(request, body)) return askAgain(request);
  const made =
    typeof body === "string"
      ? respondWithText(request, tidy(body), status, headers)
      : (page.sendPieces?.(request, body, { page, given, status, headers, tidy }) as Awaitable<Response>);
  return given
    ? andThen(made, (response) => amend(request, response, (own) => mergeHeaders(own, given.headers)))
    : made;
}
