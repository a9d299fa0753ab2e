import { MarkupError } from "./error.ts";
import type { Plain } from "./tokens.ts";

export const CDATA_OPEN = "<![CDATA[";
export const CDATA_CLOSE = "]]>";

/** Reads the comment, CDATA section, doctype or processing instruction that starts with `<!` or `<?`. */
export function scanDeclaration(source: string, start: number): Plain {
  function until(type: Plain["type"], ending: RegExp, from: number, expected: string): Plain {
    ending.lastIndex = from;
    if (ending.test(source)) return { type, start, end: ending.lastIndex };
    throw new MarkupError(`This ${type === "cdata" ? "CDATA section" : type} has no ${expected}.`, source, start);
  }

  if (source[start + 1] === "?") return until("instruction", /\?>/g, start + 2, '"?>"');
  if (source.startsWith(CDATA_OPEN, start)) return until("cdata", /\]\]>/g, start, '"]]>"');
  // Searching from the opening dashes also ends "<!-->" and "<!--->", as browsers do.
  if (source.startsWith("<!--", start)) return until("comment", /-->|(?<!<!-?)--!>/g, start + 2, '"-->"');
  if (source.slice(start + 2, start + 9).toLowerCase() !== "doctype") return until("comment", />/g, start, '">"');

  const first = until("doctype", /[[>]/g, start, '">"');
  return source[first.end - 1] === ">" ? first : until("doctype", /\]\s*>/g, first.end, '"]>"');
}
