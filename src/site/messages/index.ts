import type { Localization } from "../../kit/locale.ts";
import { text } from "../../markup/escape/text.ts";
import { Markup } from "../../markup/markup.ts";
import type { Messages, Mode } from "../site.ts";
import type { RichTranslate } from "../types.ts";
import type { formatDate } from "./date.ts";
import { reportMissingMessage } from "./lookup.ts";
import { type FormatContext, formatMessage, type Message } from "./message.ts";
import type { checkQuoting } from "./quoting.ts";
import type { formatWithTags } from "./tags.ts";

/** The messages of each file by their keys, by the locale in the file's name. That of `_messages.yaml` is `""`. */
export type MessageFiles = Readonly<Record<string, Readonly<Record<string, Message>>>>;

export interface MessageSettings {
  readonly mode: Mode;
  /** The locales that stood as a file's top key, with which a key may still be asked for. */
  readonly roots: readonly string[];
  readonly timeZone?: string;
}

/** The compiler gives only those of these that the site needs, so that its bundle leaves the others out. */
export interface MessageFeatures {
  readonly formatDate?: typeof formatDate;
  readonly formatWithTags?: typeof formatWithTags;
  readonly checkQuoting?: typeof checkQuoting;
}

type Values = FormatContext["values"];

/** The locale of a site that has no localization layer. */
export const ENGLISH: Localization = { locale: "en", preferred: ["en"], locales: ["en"], defaultLocale: "en" };

/** Called by a compiled site that has messages. Other sites' bundles leave this code out. */
export function messages(compiled: MessageFiles, settings: MessageSettings, features: MessageFeatures = {}): Messages {
  const { mode, roots, timeZone } = settings;
  const { formatDate, formatWithTags = formatMessage, checkQuoting } = features;
  const files = new Map(Object.entries(compiled).map(([suffix, file]) => [suffix, new Map(Object.entries(file))]));

  /** Tools leave an empty text for what has yet to be translated. Only in the default file is that a message. */
  const find = (key: string, locale: string, defaultLocale: string): Message | undefined =>
    files.get(locale)?.get(key) || (locale === defaultLocale ? files.get("")?.get(key) : undefined);

  function translator(request: Request, { preferred, defaultLocale }: Localization = ENGLISH): RichTranslate {
    function translate(key: string, values: Values, isRich: boolean): string | Markup {
      for (const locale of preferred) {
        const message = find(key, locale, defaultLocale);
        if (message === undefined) continue;
        checkQuoting?.(key, message, values);
        if (typeof message === "string" && !isRich) return message;
        const refuse = (name: string, needed: string): string =>
          reportMissingMessage(request, mode, `The message "${key}" needs ${needed} for {${name}}.`, `{${name}}`);
        return (isRich ? formatWithTags : formatMessage)(message, {
          locale: withRegion(locale, preferred),
          timeZone,
          formatDate,
          values,
          refuse,
        });
      }
      if (preferred.some((locale) => files.get(locale)?.has(key))) return "";
      const plain = typeof key === "string" ? withoutRoot(key.normalize(), roots) : key;
      if (plain !== key) return translate(plain, values, isRich);
      return reportMissingMessage(
        request,
        mode,
        `There is no message ${JSON.stringify(key)}. Add it to pages/_messages.yaml.`,
        key,
      );
    }
    const t = (key: string, values: Values = {}): string | Markup => translate(key, values, false);
    t.rich = (key: string, values: Values = {}): Markup => new Markup(text(translate(key, values, true)));
    return t as RichTranslate;
  }

  return {
    keys: () =>
      new Map([...files].map(([suffix, file]) => [suffix, [...file.keys()].filter((key) => !suffix || file.get(key))])),
    hasLocale: (locale, { defaultLocale }) => files.has(locale) || locale === defaultLocale,
    hasMessage: (key, { preferred, defaultLocale } = ENGLISH) =>
      preferred.some((locale) => find(key, locale, defaultLocale) !== undefined),
    translator,
  };
}

function withoutRoot(key: string, roots: readonly string[]): string {
  const root = roots.find((each) => key.startsWith(`${each}.`));
  return root ? key.slice(root.length + 1) : key;
}

/** A visitor of `en-GB` who reads the text of `en` still gets British dates. */
function withRegion(locale: string, preferred: readonly string[]): string {
  return preferred.find((each) => each === locale || each.startsWith(`${locale}-`)) ?? locale;
}
