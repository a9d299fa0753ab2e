import { logError } from "../../core/failure.ts";
import { LOCALE_CHOICE, type Localization } from "../../kit/locale.ts";
import { SITE_SCOPE } from "../scope.ts";
import type { Mode, Site } from "../site.ts";
import type { Translate } from "../types.ts";

/** A site's `_messages.yaml` and its translations. */
export interface Messages {
  /** The keys of each file, by the locale in its name. That of `_messages.yaml` is `""`. */
  keys(): Map<string, string[]>;
  /** Whether there is a file for this locale. */
  hasLocale(locale: string, localization: Localization): boolean;
  /** Whether one of the visitor's locales has this message. */
  hasMessage(key: string, localization: Localization | undefined): boolean;
  translator(request: Request, localization: Localization | undefined): Translate;
}

/**
 * The `t` of templates and actions, for a layer in the same stack as `content`.
 *
 * @example
 * const closed: Layer = (request) => new Response(getMessages(request)("closed"), { status: 503 });
 */
export function getMessages(request: Request): Translate {
  return translatorOf(request, SITE_SCOPE.get(request)?.site);
}

/** The site's own wording for one of this package's texts, if it has that message. */
export function optionalMessage(request: Request, key: string): string | undefined {
  const messages = SITE_SCOPE.get(request)?.site.messages;
  const localization = LOCALE_CHOICE.get(request)?.localization;
  return messages?.hasMessage(key, localization) ? messages.translator(request, localization)(key) : undefined;
}

export function translatorOf(request: Request, site: Site | undefined): Translate {
  if (site?.messages) return site.messages.translator(request, LOCALE_CHOICE.get(request)?.localization);
  return (key: string, _values?: object) => {
    const cause = site ? "the site has no pages/_messages.yaml" : "this stack has no content(site)";
    return reportMissingMessage(
      request,
      site?.mode ?? "development",
      `There is no message ${JSON.stringify(key)}: ${cause}.`,
      key,
    );
  };
}

/** Throws in development and test. In production it logs the problem and gives `text`, so that the page is still served. */
export function reportMissingMessage(request: Request, mode: Mode, problem: string, text: string): string {
  const error = new RangeError(problem);
  if (mode !== "production") throw error;
  logError(error, request);
  return String(text);
}
