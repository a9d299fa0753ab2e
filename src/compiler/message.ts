// From ICU MessageFormat to the data that is formatted at run time. Which locale a file is in is known only then.
import {
  type DateElement,
  type MessageFormatElement,
  type NumberElement,
  type PluralElement,
  parse,
  type SelectElement,
  type TimeElement,
  TYPE,
} from "@formatjs/icu-messageformat-parser";
import type { Cases, Message, Part } from "../site/messages/message.ts";
import { dateOptionsOf, type NumberOptions, numberOptionsOf } from "./skeletons.ts";

/** Its message continues a sentence that starts with the message's key. */
export class MessageError extends Error {
  readonly offset: number;

  constructor(message: string, offset = 0) {
    super(message);
    this.offset = offset;
  }
}

const NUMBER_STYLES: Readonly<Record<string, Intl.NumberFormatOptions>> = {
  integer: { maximumFractionDigits: 0 },
  percent: { style: "percent" },
};
const DATE_STYLES = ["short", "medium", "long", "full"];
const PLURAL_CASE = /^(?:zero|one|two|few|many|other|=-?\d+)$/;

/** The apostrophe in `l'<a>accord</a>`. FormatJS would take it for the start of quoted text, where ICU does not. */
const ELISION_BEFORE_TAG = /(?<=\p{L})'(?=<\/?[a-z_][\w-]* ?\/?>)/giu;

export function compileMessage(text: string): Message {
  return compileAll(parseMessage(text), undefined);
}

function parseMessage(text: string): MessageFormatElement[] {
  try {
    return parse(text.replace(ELISION_BEFORE_TAG, "''"), { ignoreTag: true, captureLocation: true });
  } catch (error) {
    const { message, location } = error as Error & Pick<MessageFormatElement, "location">;
    // The parser's messages are names such as MISSING_OTHER_CLAUSE.
    const reason = /^[A-Z_]+$/.test(message)
      ? message
          .toLowerCase()
          .replaceAll("_", " ")
          .replace(/^expect/, "expected")
      : message;
    throw new MessageError(
      `is not ICU MessageFormat: ${reason}. For a literal brace write '{'.`,
      location?.start.offset,
    );
  }
}

/** `plural` is the innermost one, whose number a `#` stands for. */
function compileAll(elements: readonly MessageFormatElement[], plural: PluralElement | undefined): Message {
  const parts = elements.map((element) => compileOne(element, plural));
  return parts.every((part) => typeof part === "string") ? parts.join("") : parts;
}

function compileOne(element: MessageFormatElement, plural: PluralElement | undefined): Part {
  switch (element.type) {
    case TYPE.argument:
      return { type: "text", name: element.value };
    case TYPE.pound:
      return { type: "number", name: plural?.value ?? "", options: {}, offset: plural?.offset };
    case TYPE.number:
      return compileNumber(element);
    case TYPE.date:
    case TYPE.time:
      return { type: "date", name: element.value, options: dateOptions(element) };
    case TYPE.select:
      return { type: "select", name: element.value, cases: casesOf(element, plural) };
    case TYPE.plural: {
      const unknown = Object.keys(element.options).find((name) => !PLURAL_CASE.test(name));
      if (unknown)
        throw messageError(element, `has a plural case "${unknown}". Write zero, one, two, few, many, other or =1.`);
      const options = { type: element.pluralType };
      return { type: "plural", name: element.value, cases: casesOf(element, element), options, offset: element.offset };
    }
    default:
      return element.value;
  }
}

function casesOf({ options }: SelectElement | PluralElement, plural: PluralElement | undefined): Cases {
  return Object.fromEntries(Object.entries(options).map(([name, { value }]) => [name, compileAll(value, plural)]));
}

function compileNumber(element: NumberElement): Part {
  const { value: name, style } = element;
  if (typeof style === "string" && !Object.hasOwn(NUMBER_STYLES, style)) {
    throw messageError(
      element,
      `has a number style "${style}". Write integer, percent, or a skeleton such as ::currency/EUR.`,
    );
  }
  return tryingSkeleton(element, () => {
    const { scale, ...options }: NumberOptions =
      (typeof style === "string" ? NUMBER_STYLES[style] : style && numberOptionsOf(style.tokens)) ?? {};
    new Intl.NumberFormat("en", options);
    return { type: "number", name, options, scale };
  });
}

function dateOptions(element: DateElement | TimeElement): Intl.DateTimeFormatOptions {
  const style = element.style ?? "medium";
  if (typeof style !== "string") {
    return tryingSkeleton(element, () => {
      const options = dateOptionsOf(style.pattern, style.parsedOptions);
      new Intl.DateTimeFormat("en", options);
      return options;
    });
  }
  if (DATE_STYLES.includes(style)) return { [element.type === TYPE.date ? "dateStyle" : "timeStyle"]: style };
  throw messageError(
    element,
    `has a style "${style}". Write ${DATE_STYLES.join(", ")}, or a skeleton such as ::yMMMd.`,
  );
}

/** `read` makes a format of the options too, as only that finds some faults. */
function tryingSkeleton<Result>(element: MessageFormatElement, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw messageError(element, `has a skeleton that cannot be used: ${(error as Error).message}`);
  }
}

function messageError({ location }: MessageFormatElement, message: string): MessageError {
  return new MessageError(message, location?.start.offset);
}
