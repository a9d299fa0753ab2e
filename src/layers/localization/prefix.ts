import { type Path, readPath } from "../../http/path.ts";
import type { LocaleChoice } from "../../site/locale.ts";

/** Gives the function that puts a locale's prefix before an encoded path. `ignores` is left out where it never holds. */
export function prefixer(locales: readonly string[], ignores?: (path: Path) => boolean): LocaleChoice["prefix"] {
  return (mount, path, locale, fallback) => {
    const own = locales.find((each) => startsWithSegment(path, each));
    const chosen = locale ?? own ?? fallback;
    if (own) return `/${chosen}${mount}${path.slice(own.length + 1)}`;
    const whole = mount + path;
    return !chosen || ignores?.(readPath(withoutQuery(whole))) ? whole : `/${chosen}${whole}`;
  };
}

function startsWithSegment(path: string, segment: string): boolean {
  return path.startsWith(segment, 1) && "/?#".includes(path[segment.length + 1] ?? "/");
}

function withoutQuery(path: string): string {
  return path.includes("?") || path.includes("#") ? path.replace(/[?#].*/, "") : path;
}
