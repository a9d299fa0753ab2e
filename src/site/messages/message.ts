// A message as the compiler leaves it, and how it is written for a locale.
import { BoundedCache } from "../../base/cache.ts";
import { stringOf } from "../../markup/markup.ts";

export type Message = string | readonly Part[];
export type Cases = Readonly<Record<string, Message>>;

export type Part =
  | string
  | { readonly type: "text"; readonly name: string }
  /** The value is multiplied by `scale`, and `offset` is taken from it. */
  | {
      readonly type: "number";
      readonly name: string;
      readonly options: Intl.NumberFormatOptions;
      readonly scale?: number;
      readonly offset?: number;
    }
  | { readonly type: "date"; readonly name: string; readonly options: Intl.DateTimeFormatOptions }
  | { readonly type: "select"; readonly name: string; readonly cases: Cases }
  | {
      readonly type: "plural";
      readonly name: string;
      readonly cases: Cases;
      readonly options: Intl.PluralRulesOptions;
      readonly offset: number;
    };

export interface FormatContext {
  readonly locale: string;
  readonly values: Readonly<Record<string, unknown>>;
  /** That of the dates that name a moment. Default: the server's. */
  readonly timeZone: string | undefined;
  formatDate?(value: unknown, options: Intl.DateTimeFormatOptions, context: FormatContext): string | undefined;
  /** Is given each piece of the message's own text, and never a value. */
  markTags?(text: string): string;
  /** Gives the text that stands in for a value which is missing or of no use. */
  refuse(name: string, needed: string): string;
}

const CACHED_FORMATS = 256;

/** Making one of these takes far longer than using it. */
const formats = /* @__PURE__ */ new BoundedCache<unknown>(CACHED_FORMATS);

export function formatMessage(message: Message, context: FormatContext): string {
  if (typeof message === "string") return context.markTags?.(message) ?? message;
  let text = "";
  for (const part of message)
    text += typeof part === "string" ? formatMessage(part, context) : formatPart(part, context);
  return text;
}

function formatPart(part: Exclude<Part, string>, context: FormatContext): string {
  const { locale, values, refuse } = context;
  const value = values[part.name];
  if (value === undefined || value === Reflect.get(Object.prototype, part.name)) return refuse(part.name, "a value");
  if (part.type === "text") return stringOf(value);
  if (part.type === "select")
    return formatMessage(caseOf(part.cases, String(value)) ?? part.cases.other ?? "", context);
  if (part.type === "date") return context.formatDate?.(value, part.options, context) ?? refuse(part.name, "a date");

  const number = value === null || value === "" ? Number.NaN : Number(value);
  if (Number.isNaN(number)) return refuse(part.name, "a number");
  if (part.type === "number") {
    const { options, scale = 1, offset = 0 } = part;
    const isExact = typeof value === "bigint" && scale === 1 && offset === 0;
    return intl(Intl.NumberFormat, locale, options).format(isExact ? value : number * scale - offset);
  }
  const category = intl(Intl.PluralRules, locale, part.options).select(number - part.offset);
  return formatMessage(
    caseOf(part.cases, `=${number}`) ?? caseOf(part.cases, category) ?? part.cases.other ?? "",
    context,
  );
}

function caseOf(cases: Cases, name: string): Message | undefined {
  return Object.hasOwn(cases, name) ? cases[name] : undefined;
}

export function intl<Options, Format>(
  Kind: new (locale: string, options: Options) => Format,
  locale: string,
  options: Options,
): Format {
  const key = `${Kind.name} ${locale} ${JSON.stringify(options)}`;
  return (formats.get(key) ?? formats.set(key, new Kind(locale, options))) as Format;
}
