import { logError } from "../../core/failure.ts";
import { SITE } from "../../core/stack-site.ts";
import { LOCALE_CHOICE } from "../../kit/locale.ts";
import { text } from "../../markup/escape/text.ts";
import { Markup } from "../../markup/markup.ts";
import { type SiteScope, siteOf } from "../scope.ts";
import { isSite, type Mode, type Site } from "../site.ts";
import type { RichTranslate } from "../types.ts";

/**
 * Returns the function `t`, which gives a site's messages in the request's locale. `site` may be left out in a stack
 * that has `content`.
 *
 * @example
 * const closed: Layer = (request) => new Response(getMessages(request)("closed"), { status: 503 });
 */
export function getMessages(request: Request, site?: Site): RichTranslate {
  return translatorOf(request, isSite(site) ? site : (SITE.getOrInner(request) as SiteScope | undefined)?.site);
}

/** The site's own wording for one of this package's texts, if it has that message. */
export function optionalMessage(request: Request, key: string): string | undefined {
  const messages = siteOf(request)?.value.site.messages;
  const localization = LOCALE_CHOICE.get(request)?.localization;
  return messages?.hasMessage(key, localization) ? messages.translator(request, localization)(key) : undefined;
}

export function translatorOf(request: Request, site: Site | undefined): RichTranslate {
  if (site?.messages) return site.messages.translator(request, LOCALE_CHOICE.getOrInner(request)?.localization);
  const t = (key: string, _values?: object): string => {
    const cause = site
      ? "the site has no pages/_messages.yaml"
      : "this stack has no content(site). Write getMessages(request, site)";
    return reportMissingMessage(
      request,
      site?.mode ?? "development",
      `There is no message ${JSON.stringify(key)}: ${cause}.`,
      key,
    );
  };
  return Object.assign(t, { rich: (key: string, _values?: object) => new Markup(text(t(key))) });
}

/** Throws in development and test. In production it logs the problem and gives `shown`, so that the page is still served. */
export function reportMissingMessage(request: Request, mode: Mode, problem: string, shown: string): string {
  const error = new RangeError(problem);
  if (mode !== "production") throw error;
  logError(error, request);
  return String(shown);
}
