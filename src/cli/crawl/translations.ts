import { pageTypeOf } from "../../site/content/formats.ts";
import { ENGLISH } from "../../site/messages/index.ts";
import type { SiteInventory } from "./inventory.ts";

type Note = [subject: string, message: string];

/** The pages that lack a locale. One that has no translated file at all is taken to be translated by messages. */
export function missingTranslations({ site, routes, localization }: SiteInventory): Note[] {
  if (!localization) return [];
  return routes.flatMap(({ path, locales, hasPlainFile }): Note[] => {
    const isOneTemplate = hasPlainFile && locales.length === 1;
    if (isOneTemplate && pageTypeOf(path).format !== "html") return [];
    const missing = localization.locales.filter(
      (locale) => !locales.includes(locale) && !(isOneTemplate && site.messages?.hasLocale(locale, localization)),
    );
    return missing.length > 0 ? [[path, `has no translation: ${missing.join(", ")}`]] : [];
  });
}

/** The keys that each locale lacks, and the files that no visitor gets. */
export function missingMessages({ site, localization }: SiteInventory): Note[] {
  const files = site.messages?.keys();
  if (!files) return [];
  const { locales, defaultLocale } = localization ?? ENGLISH;
  const unused = [...files.keys()].filter((suffix) => suffix && !locales.includes(suffix));
  const keysOf = (locale: string): string[] => [
    ...(files.get(locale) ?? []),
    ...((locale === defaultLocale && files.get("")) || []),
  ];
  const all = [...new Set(locales.flatMap(keysOf))];
  const lacks = locales.flatMap((locale): Note[] => {
    const own = new Set(keysOf(locale));
    const missing = all.filter((key) => !own.has(key));
    return missing.length > 0 ? [["The locale", `${locale} lacks the messages ${missing.join(", ")}`]] : [];
  });
  return [...lacks, ...unused.map((suffix): Note => ["The locale", `${suffix} has messages, but is not offered`])];
}
