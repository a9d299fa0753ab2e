import { createRequire } from "node:module";
import type { MarkdownIt, Token } from "markdown-it";

let renderer: MarkdownIt | undefined;

/** CommonMark, with tables, strikethrough, and an id on each heading. */
export function renderMarkdown(text: string): string {
  // Loaded only now, as each reload of a site that has no Markdown would wait for it.
  renderer ??= createRequire(import.meta.url)("markdown-it")({ html: true }) as MarkdownIt;
  const environment = {};
  const tokens = renderer.parse(text, environment);
  nameHeadings(tokens);
  return renderer.renderer.render(tokens, renderer.options, environment);
}

/** As GitHub does: lower case, no punctuation, a dash for each space, and a number if that is taken. */
function nameHeadings(tokens: readonly Token[]): void {
  const repeats = new Map<string, number>();
  for (const [index, token] of tokens.entries()) {
    if (token.type !== "heading_open") continue;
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
