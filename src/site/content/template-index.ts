import type { Localization } from "../../kit/locale.ts";
import type { Site } from "../site.ts";
import type { PageType } from "./formats.ts";
import { contentPaths, partialPaths, splitSuffix, type Template, templateTypeOf } from "./template.ts";

/** One file that can stand for a page or a partial. */
export interface Variant {
  readonly template: Template;
  /** The locale in the file's name, if it has one. */
  readonly suffix: string | undefined;
  readonly type: PageType;
}

/** The files of one name: `post.xnode`, and `post.de.xnode` under its suffix. */
export interface Entry {
  plain: Variant | undefined;
  readonly translations: Map<string, Variant>;
  /** The end of the name itself, which makes it a translation of another if the site offers that locale. */
  readonly suffix: string | undefined;
}

/** A site's templates by name. Every look-up is a hash look-up, however many there are. */
export class TemplateIndex {
  readonly entries = new Map<string, Entry>();
  /** Holds only searches that found something, so the site's files bound it. */
  readonly #searches = new Map<string, Map<string, readonly Entry[]>>();

  constructor(site: Site) {
    for (const [path, template] of Object.entries(site.templates as Record<string, Template>)) {
      const type = templateTypeOf(path);
      this.#entry(path).plain = { template, suffix: undefined, type };
      const [stem, suffix] = splitSuffix(path) ?? [];
      if (stem && suffix) this.#entry(stem).translations.set(suffix, { template, suffix, type });
    }
  }

  /** The version of a page for this visitor. */
  page(path: string, localization: Localization | undefined): Variant | undefined {
    const entry = this.entries.get(path);
    if (!entry || (entry.suffix && localization?.locales.includes(entry.suffix))) return undefined;
    return pick(entry, localization);
  }

  /** The partial that a tag means. `from` is the template that holds the tag, or for `relative:` the page's folder. */
  partial(from: string, name: string, localization: Localization | undefined): Template | undefined {
    for (const entry of this.#searches.get(from)?.get(name) ?? this.#search(from, name)) {
      const variant = pick(entry, localization);
      if (variant) return variant.template;
    }
    return undefined;
  }

  #search(from: string, name: string): readonly Entry[] {
    const paths = from.endsWith("/") ? partialPaths(from, name) : contentPaths(from, name);
    const found = paths.flatMap((path) => this.entries.get(path) ?? []);
    if (found.length > 0) this.#searches.set(from, (this.#searches.get(from) ?? new Map()).set(name, found));
    return found;
  }

  #entry(path: string): Entry {
    const entry = this.entries.get(path) ?? {
      plain: undefined,
      translations: new Map(),
      suffix: splitSuffix(path)?.[1],
    };
    this.entries.set(path, entry);
    return entry;
  }
}

/** The first preferred locale that an entry has. The file with no suffix stands for the default locale. */
function pick({ plain, translations }: Entry, localization: Localization | undefined): Variant | undefined {
  if (!localization || translations.size === 0) return plain;
  for (const locale of localization.preferred) {
    const variant = translations.get(locale) ?? (locale === localization.defaultLocale ? plain : undefined);
    if (variant) return variant;
  }
  return undefined;
}
