// A message such as `Read <terms>the terms</terms>`. Its markup comes from the functions that the template gives, so
// neither a translator's text nor a visitor's can add any.
import { text } from "../../markup/escape/text.ts";
import { Markup } from "../../markup/markup.ts";
import { type FormatContext, formatMessage, type Message } from "./message.ts";

export const TAG: RegExp = /<(\/?)([a-z_][\w-]*) ?(\/?)>/gi;

export function formatWithTags(message: Message, context: FormatContext): Markup {
  const { values, refuse } = context;
  const wrapperOf = (name: string): unknown => Object.hasOwn(values, name) && values[name];
  // Only the message's own text is searched for tags. They are marked with a word that no value can hold.
  const mark = crypto.randomUUID();
  const markTags = (own: string): string =>
    own.replace(TAG, (tag, closes, name, isEmpty) =>
      typeof wrapperOf(name) === "function"
        ? `${mark}${closes}${name}${mark}${isEmpty && `${mark}/${name}${mark}`}`
        : tag,
    );

  const open: { name: string; before: string }[] = [];
  let html = "";
  for (const [index, piece] of formatMessage(message, { ...context, markTags })
    .split(mark)
    .entries()) {
    if (index % 2 === 0) html += text(piece);
    else if (!piece.startsWith("/")) {
      open.push({ name: piece, before: html });
      html = "";
    } else if (open.at(-1)?.name === piece.slice(1)) {
      const wrap = wrapperOf(piece.slice(1)) as (children: Markup) => unknown;
      html = open.pop()?.before + text(wrap(new Markup(html)));
    } else refuse(piece.slice(1), "a start tag");
  }
  for (const { name, before } of open.reverse()) {
    refuse(name, "an end tag");
    html = before + html;
  }
  return new Markup(html);
}
