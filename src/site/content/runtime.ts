// What compiled templates call. It is not public: a site is built again for each version of the package.
import { escapeHtml, text } from "../../markup/escape/text.ts";
import { Markup, stringOf } from "../../markup/markup.ts";

export { timeIn } from "../../base/dates.ts";
export * from "../../markup/escape/index.ts";
export { spreadable } from "../../markup/escape/spread.ts";
export { htmlInCdata } from "../../markup/escape/text.ts";
export { encodedPart, plainUrl } from "../../markup/escape/url.ts";
export { html } from "../../markup/html.ts";
export { Markup, raw } from "../../markup/markup.ts";
export { withParamFolders } from "../folders.ts";
export { withLifecycle } from "../lifecycle.ts";
export { formatDate } from "../messages/date.ts";
export { messages } from "../messages/index.ts";
export { checkQuoting } from "../messages/quoting.ts";
export { formatWithTags } from "../messages/tags.ts";
export { inString, partialIn, whenWhole } from "./page-calls.ts";
export { sendPieces } from "./stream.ts";
export { RecursionError, trace } from "./trace.ts";

/** The value of a tag's attribute that mixes text and holes: plain text, unless one of the values is markup. */
export function joined(texts: readonly string[], ...values: unknown[]): string | Markup {
  const parts = texts.flatMap((each, index) => [each, values[index]]);
  const hasMarkup = (value: unknown): boolean =>
    value instanceof Markup || (Array.isArray(value) && value.some(hasMarkup));
  if (!parts.some(hasMarkup)) return stringOf(parts);
  return new Markup(parts.map((part) => (hasMarkup(part) ? text(part) : escapeHtml(stringOf(part)))).join(""));
}

/** Adds to a slot, so that it can be filled more than once. */
export function fill(slots: Map<string, string>, name: string, html: string): void {
  slots.set(name, (slots.get(name) ?? "") + html);
}

/** Generated code calls this in place of `new Map()`, as a template may declare its own `Map`. */
export function noSlots(): Map<string, string> {
  return new Map();
}
