import type { Token } from "markdown-it";
import type { SourceFile } from "../problem.ts";

/** What other tools read in Markdown, and what is text here. */
const FOREIGN: readonly (readonly [RegExp, string])[] = [
  [/\{\{[<%]\s*\/?\w/, "This looks like a Hugo shortcode"],
  [/\{%-?\s*[a-z]|\{\{-?\s*[a-z][\w.]*\s*(?:\||\(|-?\}\})/i, "This looks like a Liquid or Tera tag"],
  [/\[\[[^[\]\n]{1,200}\]\]/, "This looks like a wiki link"],
];

/** Notes the first use of each kind outside code. `start` is where the Markdown starts in the file. */
export function noteForeignSyntax(file: SourceFile, start: number, tokens: readonly Token[]): void {
  for (const [pattern, guess] of FOREIGN) {
    if (!pattern.test(file.text)) continue;
    for (const { type, content, children, map } of tokens) {
      const prose =
        type === "html_block"
          ? content
          : children?.map((child) => (child.type === "code_inline" ? " " : child.content)).join("");
      const found = pattern.exec(prose ?? "")?.[0];
      if (!found) continue;
      const linesBefore = file.text.slice(start).split("\n", map?.[0] ?? 0);
      const lineStart = start + linesBefore.join("\n").length;
      file.note(
        Math.max(lineStart, file.text.indexOf(found, lineStart)),
        `${guess}, and is shown as it is. Write Markdown or HTML in its place, or put it in backticks.`,
      );
      break;
    }
  }
}
