// What GitHub adds to CommonMark, beside the tables and the strikethrough that every site has.
import { createRequire } from "node:module";
import type { MarkdownIt, StateCore, Token } from "markdown-it";

const ALERT = /^\[!(note|tip|important|warning|caution)\][ \t]*(?:\n|$)/i;
const TASK = /^\[([ x])\][ \t]+(?=\S)/i;

const LONGEST_LINK = 2048;
const PLAIN_LINK = /^(?:https?:\/\/(?:(?!xn--)[a-z\d-]{1,63}\.){1,3}[a-z]{2,24})?\/[\w./-]*$/;

export function enableGfm(markdown: MarkdownIt): void {
  markdown.set({ linkify: true }).use(createRequire(import.meta.url)("markdown-it-footnote"));
  // As on GitHub, a bare link starts with a scheme or with "www.". Otherwise README.md would be one, to a host in Moldova.
  markdown.linkify
    .set({ fuzzyLink: false })
    .add("//", null)
    .add("www.", {
      // It ends where the same link would end with a scheme.
      validate(text, start) {
        const before = "//www.";
        const rest = text.slice(start, start + LONGEST_LINK);
        return Math.max(0, markdown.linkify.testSchemaAt(before + rest, "http:", 0) - before.length);
      },
      normalize(match) {
        match.url = `http://${match.url}`;
      },
    });
  // Each bare link is parsed twice more, to encode its target and to decode its text. Most need neither.
  for (const name of ["normalizeLink", "normalizeLinkText"] as const) {
    const normalize = markdown[name].bind(markdown);
    markdown[name] = (url) => (PLAIN_LINK.test(url) ? url : normalize(url));
  }
  markdown.core.ruler.after("block", "gfm_blocks", markBlocks);
}

/** Finds alerts and tasks by the start of their first paragraph, before that is parsed. */
function markBlocks(state: StateCore): void {
  const tokens: Token[] = [];
  /** For each open quotation, whether it is an alert. */
  const quotations: boolean[] = [];
  for (const [index, token] of state.tokens.entries()) {
    tokens.push(token);
    const first = state.tokens[index + 1]?.type === "paragraph_open" ? state.tokens[index + 2] : undefined;
    if (token.type === "list_item_open" && first) markTask(token, first);
    if (token.type === "blockquote_close" && quotations.pop()) token.tag = "div";
    if (token.type !== "blockquote_open") continue;
    const [marker, kind = ""] = ALERT.exec(first?.content ?? "") ?? [];
    quotations.push(marker !== undefined);
    if (!marker || !first) continue;
    first.content = first.content.slice(marker.length);
    if (!first.content)
      for (const paragraph of [state.tokens[index + 1], state.tokens[index + 3]])
        Object.assign(paragraph ?? {}, { hidden: true });
    token.tag = "div";
    token.attrSet("class", `markdown-alert markdown-alert-${kind.toLowerCase()}`);
    const title = new state.Token("html_block", "", 0);
    title.content = `<p class="markdown-alert-title">${kind[0]?.toUpperCase()}${kind.slice(1).toLowerCase()}</p>\n`;
    tokens.push(title);
  }
  state.tokens = tokens;
}

function markTask(item: Token, text: Token): void {
  const [marker, tick] = TASK.exec(text.content) ?? [];
  if (!marker) return;
  item.attrSet("class", "task-list-item");
  text.content = `<input type="checkbox" disabled${tick === " " ? "" : " checked"}> ${text.content.slice(marker.length)}`;
}
