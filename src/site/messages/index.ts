import type { Localization } from "../../kit/locale.ts";
import type { Messages, Mode } from "../site.ts";
import type { Translate } from "../types.ts";
import { reportMissingMessage } from "./lookup.ts";
import { type FormatContext, formatMessage, type Message } from "./message.ts";

/** The messages of each file by their keys, by the locale in the file's name. That of `_messages.yaml` is `""`. */
export type MessageFiles = Readonly<Record<string, Readonly<Record<string, Message>>>>;

/** The locale of a site that has no localization layer. */
export const ENGLISH: Localization = { locale: "en", preferred: ["en"], locales: ["en"], defaultLocale: "en" };

/** Called by a compiled site that has messages. Other sites' bundles leave this code out. */
export function messages(compiled: MessageFiles, mode: Mode): Messages {
  const files = new Map(Object.entries(compiled).map(([suffix, file]) => [suffix, new Map(Object.entries(file))]));

  const find = (key: string, locale: string, defaultLocale: string): Message | undefined =>
    files.get(locale)?.get(key) ?? (locale === defaultLocale ? files.get("")?.get(key) : undefined);

  function translator(request: Request, { preferred, defaultLocale }: Localization = ENGLISH): Translate {
    return function translate(key: string, values: FormatContext["values"] = {}): string {
      for (const locale of preferred) {
        const message = find(key, locale, defaultLocale);
        if (message && mode !== "production") checkQuoting(key, message, values);
        if (typeof message === "string") return message;
        if (!message) continue;
        const refuse = (name: string, needed: string): string =>
          reportMissingMessage(request, mode, `The message "${key}" needs ${needed} for {${name}}.`, `{${name}}`);
        return formatMessage(message, { locale: withRegion(locale, preferred), values, refuse });
      }
      if (typeof key === "string" && key !== key.normalize()) return translate(key.normalize(), values);
      return reportMissingMessage(
        request,
        mode,
        `There is no message ${JSON.stringify(key)}. Add it to pages/_messages.yaml.`,
        key,
      );
    };
  }

  return {
    keys: () => new Map([...files].map(([suffix, file]) => [suffix, [...file.keys()]])),
    hasLocale: (locale, { defaultLocale }) => files.has(locale) || locale === defaultLocale,
    hasMessage: (key, { preferred, defaultLocale } = ENGLISH) =>
      preferred.some((locale) => find(key, locale, defaultLocale) !== undefined),
    translator,
  };
}

/** In ICU, an apostrophe before a brace quotes it. So `Saved '{name}'` and `l'{name}` show no value. */
function checkQuoting(key: string, message: Message, values: FormatContext["values"]): void {
  const parts = [message].flat();
  const isQuoted = (name: string): boolean =>
    parts.some((part) => typeof part === "string" && part.includes(`{${name}}`)) &&
    !parts.some((part) => typeof part === "object" && part.name === name);
  const quoted = Object.keys(values ?? {}).find(isQuoted);
  if (!quoted) return;
  throw new RangeError(
    `The message "${key}" would show {${quoted}} and not its value, as an apostrophe quotes the brace. Write '' or ’ for the apostrophe.`,
  );
}

/** A visitor of `en-GB` who reads the text of `en` still gets British dates. */
function withRegion(locale: string, preferred: readonly string[]): string {
  return preferred.find((each) => each === locale || each.startsWith(`${locale}-`)) ?? locale;
}
