import type { LanguageRange } from "./header.ts";

/** A tag, with the script and region that it most likely means. */
interface Tag {
  readonly name: string;
  readonly language: string;
  readonly script: string | undefined;
  readonly region: string | undefined;
}

/**
 * Returns a function that takes a visitor's language ranges, and gives the offered locales that suit them, best first.
 */
export function matcher(
  locales: readonly string[],
  defaultLocale: string,
): (ranges: readonly LanguageRange[]) => string[] {
  const offers = locales.map((locale) => ({ locale, tag: readTag(locale) }));

  return (ranges) => {
    const allowed = offers.filter(({ tag }) => !isRefused(tag, ranges));
    const matches = ranges.flatMap(({ tag: name, weight }) => {
      if (weight === 0) return [];
      if (name === "*") {
        const unnamed = allowed.filter(({ tag }) => !ranges.some((range) => covers(range.tag, tag.name)));
        const others = unnamed.map(({ locale }) => locale);
        return others.includes(defaultLocale) ? [defaultLocale] : others;
      }
      const wanted = readTag(name);
      return allowed
        .filter(({ tag }) => tag.language === wanted.language)
        .sort((first, second) => distance(wanted, first.tag, ranges) - distance(wanted, second.tag, ranges))
        .map(({ locale }) => locale);
    });
    return [...new Set(matches)];
  };
}

/** How far an offer is from a wanted tag of the same language. A different script counts most, as the visitor may not read it. */
function distance(wanted: Tag, offer: Tag, ranges: readonly LanguageRange[]): number {
  if (offer.name === wanted.name) return 0;
  if (offer.script !== wanted.script) return 6;
  if (offer.region === wanted.region) return 1;
  if (covers(offer.name, wanted.name)) return 2;
  if (ranges.some(({ tag }) => tag === offer.name)) return 3;
  // 419 is Latin America, where most of the regions that speak Spanish are.
  if (offer.region === "419" && wanted.region !== "ES") return 3;
  return offer.region === readTag(offer.language).region ? 4 : 5;
}

/** Whether the most specific range that covers the offer has the weight 0. */
function isRefused(offer: Tag, ranges: readonly LanguageRange[]): boolean {
  const covering = ranges.filter(({ tag }) => covers(tag, offer.name));
  return covering.sort((first, second) => second.tag.length - first.tag.length)[0]?.weight === 0;
}

function covers(range: string, name: string): boolean {
  return name === range || name.startsWith(`${range}-`);
}

function readTag(text: string): Tag {
  const locale = new Intl.Locale(text);
  const { script, region } = locale.maximize();
  // Sites and browsers both say "no" for Bokmål.
  return { name: locale.baseName, language: locale.language === "no" ? "nb" : locale.language, script, region };
}
