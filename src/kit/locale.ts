import { MountedKey } from "../core/mounted-key.ts";
import { SITE } from "../core/stack-site.ts";
import type { Path } from "../http/path.ts";

/** The languages of a site, and the order in which one visitor wants them. */
export interface Localization {
  /** The visitor's best locale, which is the first of `preferred`. */
  readonly locale: string;
  /** The offered locales that this visitor can use, best first. It always holds the default. */
  readonly preferred: readonly string[];
  readonly locales: readonly string[];
  readonly defaultLocale: string;
}

/** What the localization layer leaves for the layers that pick a file or write a link. */
export interface LocaleChoice {
  readonly localization: Localization;
  /** The locale that the visitor's URL names, if it names one. */
  readonly inPath: string | undefined;
  /** The mount prefix that stands before the locale in a URL. */
  readonly base: string;
  readonly ignores: (path: Path) => boolean;
  /**
   * Encodes a site path and puts a locale and `mount` before it. `mount` is the prefix of the mounts below the
   * localization layer. The locale is `locale`, or else the one that the path starts with, or else `fallback`. A path
   * that the layer ignores gets no locale.
   */
  readonly prefix: (mount: string, path: string, locale: string | undefined, fallback: string | undefined) => string;
}

/**
 * The choice belongs to the site whose stack has the localization layer, so it does not follow a request out of a
 * mount.
 */
export const LOCALE_CHOICE = /* @__PURE__ */ new MountedKey<LocaleChoice>("locale choice");

export function setLocaleChoice(request: Request, choice: LocaleChoice): void {
  LOCALE_CHOICE.set(request, SITE.find(request)?.base ?? "", choice);
}

/**
 * Returns the locale that the `localization` layer has chosen for a request, with the visitor's other preferences.
 * Throws when no localization layer has seen the request.
 *
 * @example
 * const { locale, preferred } = getLocalization(request);
 */
export function getLocalization(request: Request): Localization {
  const choice = LOCALE_CHOICE.getOrInner(request);
  if (choice) return choice.localization;
  throw new Error("There is no locale here. Put localization({ locales }) above this layer in the stack.");
}
