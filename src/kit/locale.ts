import { MountedKey } from "../core/mounted-key.ts";
import { SITE } from "../core/stack-site.ts";
import type { Path } from "../http/path.ts";

/** The languages of a site, and the order in which one visitor wants them. */
export interface Localization {
  /** The first of `preferred`. */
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
   * Puts a locale before `mount`, the prefix of the mounts inside the layer, and a site path, which it encodes. It is
   * `locale`, else the one that the path starts with, else `fallback`. A path that is ignored gets none.
   */
  readonly prefix: (mount: string, path: string, locale: string | undefined, fallback: string | undefined) => string;
}

/** It belongs to the site in whose stack the layer stands, and so does not leave a mounted site. */
export const LOCALE_CHOICE = /* @__PURE__ */ new MountedKey<LocaleChoice>("locale choice");

export function setLocaleChoice(request: Request, choice: LocaleChoice): void {
  LOCALE_CHOICE.set(request, SITE.find(request)?.base ?? "", choice);
}

/**
 * The visitor's locale. Throws when no localization layer has seen the request.
 *
 * @example
 * const { locale, preferred } = getLocalization(request);
 */
export function getLocalization(request: Request): Localization {
  const choice = LOCALE_CHOICE.getOrInner(request);
  if (choice) return choice.localization;
  throw new Error("There is no locale here. Put localization({ locales }) above this layer in the stack.");
}
