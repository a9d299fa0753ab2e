import { type Path, readPath } from "../../http/path.ts";
import type { LocaleChoice } from "../../site/locale.ts";

/** Gives the function that puts a locale's prefix before an encoded path. `ignores` is left out where it never holds. */
export function prefixer(locales: readonly string[], ignores?: (path: Path) => boolean): LocaleChoice["prefix"] {
  // A language tag has only letters, digits and hyphens.
  const leadingLocale = new RegExp(`^/(${locales.join("|")})(?![^/?#])`);
  return (mount, path, locale, fallback) => {
    const own = leadingLocale.exec(path)?.[1];
    const chosen = locale ?? own ?? fallback;
    if (own) return `/${chosen}${mount}${path.slice(own.length + 1)}`;
    const whole = mount + path;
    return !chosen || ignores?.(readPath(withoutQuery(whole))) ? whole : `/${chosen}${whole}`;
  };
}

function withoutQuery(path: string): string {
  const end = path.search(/[?#]/);
  return end < 0 ? path : path.slice(0, end);
}
