import { decodeHTMLAttribute } from "entities/decode";
import { URL_ATTRIBUTES } from "../../markup/elements.ts";
import { MarkupError } from "../../markup/error.ts";
import { escapeHtml } from "../../markup/escape/text.ts";
import { tokenize } from "../../markup/tokenizer.ts";
import type { Span, Token } from "../../markup/tokens.ts";
import { isAbsolute } from "../../url/reference.ts";
import { CANDIDATE } from "./references.ts";

/**
 * Makes a page's relative URLs start from the root, as a file server shows `/about` at `/about/`, where they
 * would lead elsewhere. With `dropOrigin`, the same goes for full URLs of the page's own origin.
 */
export function relink(html: string, page: URL, dropOrigin: boolean): string {
  const textOf = ({ start, end }: Span): string => html.slice(start, end);
  const tokens = tokensOf(html);
  const hasBase = tokens.some((token) => token.type === "open" && token.name.toLowerCase() === "base");

  function fromRoot(written: string): string {
    const isRelative = !/^(?:$|[/#])/.test(written) && !isAbsolute(written) && !hasBase;
    const isOwn = dropOrigin && written.startsWith(`${page.origin}/`);
    return (isRelative || isOwn) && URL.canParse(written, page)
      ? new URL(written, page).href.replace(page.origin, "")
      : written;
  }
  const inStyle = (css: string): string =>
    css.replace(/(url\(\s*["']?)([^"')]+)/gi, (_, before: string, url: string) => before + fromRoot(url.trim()));

  function inAttribute(key: string, value: string): string {
    if (key === "style") return inStyle(value);
    if (key === "srcset") return value.replace(CANDIDATE, (_, before: string, url: string) => before + fromRoot(url));
    return URL_ATTRIBUTES.has(key) ? fromRoot(value) : value;
  }

  let result = "";
  let copied = 0;
  function replace(span: Span, text: string): void {
    result += html.slice(copied, span.start) + text;
    copied = span.end;
  }
  for (const [index, token] of tokens.entries()) {
    if (token.type !== "open") continue;
    for (const { name, value, quote } of token.attributes) {
      const written = value ? decodeHTMLAttribute(textOf(value)) : "";
      const changed = inAttribute(textOf(name).toLowerCase(), written);
      if (value && changed !== written) replace(value, quote ? escapeHtml(changed) : `"${escapeHtml(changed)}"`);
    }
    const next = tokens[index + 1];
    if (token.content === "style" && next?.type === "text") replace(next, inStyle(textOf(next)));
  }
  return result + html.slice(copied);
}

/** A page with unfinished markup is copied as it is; `utopia check` is what reports it. */
function tokensOf(html: string): Token[] {
  try {
    return tokenize(html);
  } catch (error) {
    if (error instanceof MarkupError) return [];
    throw error;
  }
}
