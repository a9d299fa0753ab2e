import { BoundedCache } from "../../base/cache.ts";
import { type Path, readPath } from "../../http/path.ts";
import type { LocaleChoice } from "../../kit/locale.ts";
import { encodeSitePath } from "../../kit/location.ts";

/** A link's path, and what it says about its locale. */
interface Reading {
  readonly encoded: string;
  /** The locale that it starts with. */
  readonly own: string | undefined;
  readonly isIgnored: boolean;
  /** The link in each locale that has been asked for, outside any mount. */
  readonly links: Map<string, string>;
}

const CACHED_PATHS = 1024;
const LONGEST_CACHED_PATH = 256;

/** Gives the function that puts a locale's prefix before a site path. */
export function prefixer(locales: readonly string[], ignores: (path: Path) => boolean): LocaleChoice["prefix"] {
  // A language tag has only letters, digits and hyphens.
  const leadingLocale = new RegExp(`^/(${locales.join("|")})(?![^/?#])`);
  /** Every page has the same links in its layout, which this saves working out again. */
  const readings = new BoundedCache<Reading>(CACHED_PATHS);

  function read(path: string): Reading {
    const known = readings.get(path);
    if (known) return known;
    const encoded = encodeSitePath(path);
    const isIgnored = ignores(readPath(encoded.replace(/[?#].*/s, "")));
    const reading = { encoded, own: leadingLocale.exec(encoded)?.[1], isIgnored, links: new Map() };
    return Math.max(path.length, encoded.length) > LONGEST_CACHED_PATH ? reading : readings.set(path, reading);
  }

  function linkIn(locale: string, mount: string, { encoded, own, isIgnored }: Reading): string {
    if (own) return `/${locale}${mount}${encoded.slice(own.length + 1)}`;
    const whole = mount + encoded;
    return (mount ? read(whole).isIgnored : isIgnored) ? whole : `/${locale}${whole}`;
  }

  return (mount, path, locale, fallback) => {
    const reading = read(path);
    const chosen = locale ?? reading.own ?? fallback;
    if (!chosen) return mount + reading.encoded;
    if (mount) return linkIn(chosen, mount, reading);
    const known = reading.links.get(chosen);
    if (known) return known;
    const link = linkIn(chosen, "", reading);
    reading.links.set(chosen, link);
    return link;
  };
}
