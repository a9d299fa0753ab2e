import { MAY_STAY_OPEN } from "../../markup/elements.ts";
import { MarkupError } from "../../markup/error.ts";
import { tokenize } from "../../markup/tokenizer.ts";
import type { Tag } from "../../markup/tokens.ts";

/** A message for each element of a page that is left open although HTML does not allow it. */
export function findUnclosed(html: string): string[] {
  const open: Tag[] = [];
  const unclosed: Tag[] = [];
  try {
    for (const token of tokenize(html)) {
      if (token.type === "open" && !token.selfClosing) open.push(token);
      if (token.type !== "close") continue;
      const index = open.findLastIndex(({ name }) => name.toLowerCase() === token.name.toLowerCase());
      if (index >= 0) unclosed.push(...open.splice(index).slice(1));
    }
  } catch (error) {
    if (error instanceof MarkupError) return [`has unfinished markup: ${error.reason}`];
    throw error;
  }
  return [...unclosed, ...open]
    .filter(({ name }) => !MAY_STAY_OPEN.has(name.toLowerCase()))
    .map(({ start, end }) => `never closes ${html.slice(start, Math.min(end, start + 80)).replace(/\s+/g, " ")}`);
}
