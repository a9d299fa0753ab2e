import { createRequire } from "node:module";
import type { MarkdownIt, Token } from "markdown-it";
import type { SourceFile } from "../problem.ts";
import { noteForeignSyntax } from "./foreign-syntax.ts";
import { enableGfm } from "./gfm.ts";

export type { MarkdownIt };

/** CommonMark, with tables and strikethrough. */
export function createMarkdown(gfm: boolean): MarkdownIt {
  // Loaded only now, as each reload of a site that has no Markdown would wait for it.
  const markdown = createRequire(import.meta.url)("markdown-it")({ html: true }) as MarkdownIt;
  if (gfm) enableGfm(markdown);
  return markdown;
}

/** The HTML of a file from `start` on, with an id on each heading. */
export function renderMarkdown(markdown: MarkdownIt, file: SourceFile, start: number): string {
  const environment = {};
  try {
    const tokens = markdown.parse(file.text.slice(start), environment);
    noteForeignSyntax(file, start, tokens);
    nameHeadings(tokens);
    return markdown.renderer.render(tokens, markdown.options, environment);
  } catch (error) {
    file.report(start, `A Markdown plugin has failed on this file: ${(error as Error)?.message ?? error}`);
    return "";
  }
}

/** As GitHub does: lower case, no punctuation, a dash for each space, and a number if that is taken. */
function nameHeadings(tokens: readonly Token[]): void {
  const repeats = new Map<string, number>();
  for (const [index, token] of tokens.entries()) {
    // A plugin may have named it.
    if (token.type !== "heading_open" || token.attrGet("id")) continue;
    const words = tokens[index + 1]?.children?.filter(({ type }) => type === "text" || type === "code_inline") ?? [];
    const text = words
      .map(({ content }) => content)
      .join("")
      .normalize()
      .toLowerCase();
    const slug = text.replace(/[^\p{L}\p{M}\p{N}\s_-]/gu, "").replace(/\s/g, "-") || "section";
    let id = slug;
    while (repeats.has(id)) {
      repeats.set(slug, (repeats.get(slug) ?? 0) + 1);
      id = `${slug}-${repeats.get(slug)}`;
    }
    repeats.set(id, 0);
    token.attrSet("id", id);
  }
}
