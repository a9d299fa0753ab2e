import { hasScheme } from "../base/options.ts";
import { isSubrequest, stateOf } from "../core/visit.ts";
import { searchOf } from "../http/path.ts";
import { type QueryData, withQuery } from "../url/query.ts";
import { Reference } from "../url/reference.ts";
import { LOCALE_CHOICE } from "./locale.ts";
import { asBase, expandSitePath, visitorSitePath } from "./location.ts";
import { fillParams, PARAMS } from "./params.ts";

/** The options of `href`. */
export interface HrefOptions {
  /** The locale to link to. Default: the one in the visitor's URL, if there is one. */
  locale?: string;
  /** Fields to add to the target's own query, or to replace in it. `null` removes a field. */
  query?: QueryData;
}

type Target = string | null | undefined;

/** A template's `href`. */
export type Href = <Given extends Target>(target: Given, options?: HrefOptions) => string | Exclude<Given, string>;

/**
 * Returns the URL to link to for a site path, or for a path that is relative to the visitor's URL. It has the mount's
 * prefix and the locale, and is percent-encoded. A full URL, `null` and `undefined` stay as they are.
 *
 * @example
 * href(request, "/cart", { query: { page: 2 } }); // "/shop/de/cart?page=2"
 */
export function href<Given extends Target>(
  request: Request,
  target: Given,
  options?: HrefOptions,
): string | Exclude<Given, string>;
export function href(request: Request, target: Target, { locale, query }: HrefOptions = {}): Target {
  if (target === null || target === undefined) return target;
  const url = hasScheme(target) ? target : expand(request, target, locale);
  return query ? withQuery(url, query) : url;
}

function expand(request: Request, target: string, locale: string | undefined): string {
  if (locale !== undefined && !LOCALE_CHOICE.get(request)?.localization.locales.includes(locale)) {
    throw new RangeError(`href: the site does not offer the locale "${locale}". Add it to localization().`);
  }
  if (target.startsWith("/")) return expandSitePath(request, fillParams(target, PARAMS.get(request)), locale);
  // On an error page, `request` is for that page, and has no query.
  const search = searchOf(isSubrequest(request) ? stateOf(request).visit.url : request.url);
  // The link to this page in another locale is on most pages, and needs no resolving.
  if (target === "") return expandSitePath(request, visitorSitePath(request) + search, locale);
  const here = new Reference({ path: asBase(request, visitorSitePath(request)), query: search.slice(1) || undefined });
  return expandSitePath(request, here.resolve(target).toString(), locale);
}
