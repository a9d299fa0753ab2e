import { BoundedCache, LONGEST_CACHED_HEADER } from "../../base/cache.ts";
import { builtIn } from "../../core/boundary.ts";
import type { Layer } from "../../core/contract.ts";
import { afterNext } from "../../core/next.ts";
import { amendLatest } from "../../core/respond.ts";
import { pathOf, stateOf, withPath } from "../../core/visit.ts";
import { hostnameOf, pathAfter } from "../../http/path.ts";
import { addVary } from "../../http/response.ts";
import type { Localization } from "../../kit/locale.ts";
import { LOCALE_CHOICE, setLocaleChoice } from "../../kit/locale.ts";
import { readAcceptLanguage } from "./header.ts";
import { matcher } from "./match.ts";
import { type LocalizationOptions, resolveOptions } from "./options.ts";
import { prefixer } from "./prefix.ts";

export type { LocalizationOptions };

const CACHED_HEADERS = 1000;

/**
 * Chooses the visitor's locale: by the first path segment, which it takes off the path, else by the
 * host, else by `Accept-Language`. Read the choice with `getLocalization`.
 *
 * @example
 * localization({ locales: ["en", "de", "ja"], hosts: { "example.de": "de" }, ignore: ["/_static/"] });
 */
export function localization(options: LocalizationOptions): Layer {
  const { locales, defaultLocale, hosts, ignores } = resolveOptions(options);
  const match = matcher(locales, defaultLocale);
  const prefix = prefixer(locales, ignores);
  /** `fr-CA`, and then `fr` if that is offered. */
  const withShorter = (locale: string): string[] =>
    locales.filter((each) => `${locale}-`.startsWith(`${each}-`)).sort((first, second) => second.length - first.length);
  const named = new Map(locales.map((locale) => [locale, prefer(withShorter(locale))]));
  const fallback = prefer([]);
  const negotiated = new BoundedCache<Localization>(CACHED_HEADERS);

  function prefer(wanted: readonly string[]): Localization {
    const preferred = Object.freeze([...new Set([...wanted, defaultLocale])]);
    return Object.freeze({ locale: preferred[0] ?? defaultLocale, preferred, locales, defaultLocale });
  }

  function negotiate(header: string | null): Localization {
    if (!header) return fallback;
    const known = negotiated.get(header);
    if (known) return known;
    const chosen = prefer(match(readAcceptLanguage(header)));
    return header.length > LONGEST_CACHED_HEADER ? chosen : negotiated.set(header, chosen);
  }

  /** `startsWith` rules out most hosts without parsing the URL. */
  function localeOfHost(url: string): string | undefined {
    const start = url.indexOf("//") + 2;
    for (const [host, locale] of hosts) if (url.startsWith(host, start) && hostnameOf(url) === host) return locale;
    return undefined;
  }

  return builtIn((request, next) => {
    const { base } = stateOf(request);
    const path = pathOf(request);
    if (ignores(path)) {
      setLocaleChoice(request, { localization: fallback, inPath: undefined, base, ignores, prefix });
      return next(request);
    }

    const first = path.segments[0] ?? "";
    const hasPrefix = named.has(first);
    // A layer further out that asks again, for an error page, stays in the locale of the visitor's URL.
    const earlier = LOCALE_CHOICE.get(request);
    const inPath = hasPrefix ? first : earlier?.ignores === ignores ? earlier.inPath : undefined;
    const decided = inPath ?? localeOfHost(request.url);
    const chosen = (decided && named.get(decided)) || negotiate(request.headers.get("accept-language"));
    setLocaleChoice(request, { localization: chosen, inPath, base, ignores, prefix });

    return afterNext(next, hasPrefix ? withPath(request, pathAfter(path, 1)) : request, (response) =>
      amendLatest(request, response, (headers) => {
        if (!decided) addVary(headers, "Accept-Language");
        if (response.ok && !headers.has("content-language")) headers.set("content-language", chosen.locale);
      }),
    );
  });
}
