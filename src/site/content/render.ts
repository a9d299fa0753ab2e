import type { Awaitable } from "../../base/awaitable.ts";
import { checkNames, checkOption } from "../../base/options.ts";
import { composed } from "../../http/path.ts";
import { LOCALE_CHOICE, type LocaleChoice, type Localization, setLocaleChoice } from "../../kit/locale.ts";
import { encodeSitePath } from "../../kit/location.ts";
import { PARAMS, paramNameOf } from "../../kit/params.ts";
import { branchOff } from "../../kit/path.ts";
import { takePageResponse } from "../page.ts";
import { isSite, type Site } from "../site.ts";
import type { Renderer, RenderOptions } from "../types.ts";
import { type ContentOptions, readNamespaces } from "./options.ts";
import { PageRenderer } from "./renderer.ts";
import type { Attributes } from "./template.ts";

/** A language, with its script, its region and a variant if it has them. */
const TAG = /^[a-z]{2,3}(?:[-_][a-z]{4})?(?:[-_](?:[a-z]{2}|\d{3}))?(?:[-_][a-z\d]{5,8})?$/i;

/**
 * Makes a function that answers with one of a site's pages or partials. The template sees the locale, the session, the
 * nonce and the `vars` of the request that it is given. It needs no stack, so it serves a Hono route or a background job.
 *
 * @example
 * const render = renderer(site);
 * hono.get("/events/:slug", (c) => render(c.req.raw, "events/_show", { slug: c.req.param("slug") }));
 */
export function renderer(site: Site, options: ContentOptions = {}): Renderer {
  checkOption(isSite(site), "renderer", "give the site that app.ts receives, or `await loadSite(folder)`.");
  const pages = new PageRenderer(site, readNamespaces(options, "renderer"));

  function render(
    given: Request,
    name: string,
    attributes?: Attributes,
    renderOptions: RenderOptions = {},
  ): Awaitable<Response> {
    const hint = "give a Request first: c.req.raw in Hono, getRequest(req) in Express, or new Request(url) in a job.";
    checkOption(typeof given?.headers?.get === "function", "render", hint);
    checkOption(typeof name === "string", "render", 'give the name of a template, such as "events/_show".');
    checkNames(renderOptions, "render", ["locale", "params"]);
    const { locale, params } = renderOptions;
    let request = locale === undefined ? given : inLocale(given, locale);
    if (params) {
      if (request === given) request = branchOff(given, given.url);
      PARAMS.set(request, { ...PARAMS.get(given), ...params });
    }

    const path = composed(name)
      .replace(/^(?:\.?\/)?/, "/")
      .replace(/\/$/, "/index");
    const variant = pages.context.library.page(path, LOCALE_CHOICE.get(request)?.localization);
    const unfilled = site.pagePathOf && namesIn(path).find((each) => PARAMS.get(request)?.[each] === undefined);
    if (variant && unfilled)
      throw new Error(`render(${JSON.stringify(name)}): give { params: { ${unfilled} } } as the fourth argument.`);
    if (variant) return pages.respond(request, path, variant, attributes);
    throw new Error(
      `render(${JSON.stringify(name)}): there is no pages${path}.xnode. Name a template from pages/, without .xnode.`,
    );
  }
  return render as Renderer;
}

function namesIn(path: string): string[] {
  return path
    .split("/")
    .slice(0, -1)
    .flatMap((folder) => paramNameOf(folder) ?? []);
}

/** A copy of the request for a reader of another language. The visitor's own page keeps its locale and its status. */
function inLocale(request: Request, locale: string): Request {
  const wanted = tagsFor(locale);
  const choice = LOCALE_CHOICE.get(request) ?? choiceAmong(wanted);
  const { locales, defaultLocale } = choice.localization;
  const offered = wanted.flatMap((tag) => locales.filter((each) => each.toLowerCase() === tag.toLowerCase()));
  const preferred = [...new Set([...offered, defaultLocale])];
  const localization: Localization = { locales, defaultLocale, preferred, locale: offered[0] ?? defaultLocale };

  const copy = branchOff(request, request.url);
  setLocaleChoice(copy, { ...choice, localization, inPath: choice.inPath && localization.locale });
  takePageResponse(copy);
  return copy;
}

/** A tag and its shorter forms: `de-AT`, then `de`. */
function tagsFor(locale: string): string[] {
  const isTag = typeof locale === "string" && TAG.test(locale);
  checkOption(isTag, "render", `locale must be a tag such as "pt-BR", not ${JSON.stringify(locale)}.`);
  const parts = new Intl.Locale(locale.replaceAll("_", "-")).baseName.split("-");
  return parts.map((_, index) => parts.slice(0, parts.length - index).join("-"));
}

/** Without a localization layer, the files with no suffix stand for the reader's language, and links have no locale. */
function choiceAmong(locales: readonly string[]): LocaleChoice {
  const defaultLocale = locales.at(-1) ?? "";
  return {
    localization: { locale: defaultLocale, preferred: locales, locales, defaultLocale },
    inPath: undefined,
    base: "",
    ignores: () => false,
    prefix: (mount, path) => mount + encodeSitePath(path),
  };
}
