/** A language tag in its canonical form, or `*`, with its weight. */
export interface LanguageRange {
  readonly tag: string;
  readonly weight: number;
}

/** Browsers send a handful. The rest of a longer list is ignored, which bounds the work. */
const MAX_RANGES = 32;

const ITEM = /^\s*(\*|[a-z]{2,8}(?:[-_][a-z\d]{1,8})*)\s*(?:;\s*q\s*=\s*(1(?:\.0*)?|0(?:\.\d*)?|\.\d+)\s*)?$/i;

/** The ranges of an `Accept-Language` header, the heaviest first. Junk is left out. */
export function readAcceptLanguage(header: string): LanguageRange[] {
  return header
    .split(",", MAX_RANGES)
    .flatMap(readRange)
    .sort((first, second) => second.weight - first.weight);
}

function readRange(item: string): LanguageRange[] {
  const [, given, weight = "1"] = ITEM.exec(item) ?? [];
  const tag = given === "*" ? given : given && readTag(given.replaceAll("_", "-"));
  // HTTP allows a weight three decimals.
  return tag ? [{ tag, weight: Number(Number(weight).toFixed(3)) }] : [];
}

/** The tag without extensions or old codes. */
function readTag(tag: string): string | undefined {
  try {
    return new Intl.Locale(tag).baseName.split("-", 3).join("-");
  } catch {
    // "zh-cmn-Hans" is no valid locale, but its language is.
    const language = tag.replace(/-.*/, "");
    return language === tag ? undefined : readTag(language);
  }
}
