import { MarkupError } from "./error.ts";
import { CDATA_OPEN, type Plain } from "./tokens.ts";

/** Reads the comment, CDATA section, doctype or processing instruction that starts with `<!` or `<?`. */
export function scanDeclaration(source: string, start: number, asBrowser: boolean): Plain {
  function until(type: Plain["type"], ending: RegExp, from: number, expected: string): Plain {
    ending.lastIndex = from;
    if (ending.test(source)) return { type, start, end: ending.lastIndex };
    throw new MarkupError(`This ${type === "cdata" ? "CDATA section" : type} has no ${expected}.`, source, start);
  }

  if (source[start + 1] === "?") {
    // XML ends it at "?>", and HTML, where Word writes them without that, at the first ">".
    const marks = /\?>|<\?/g;
    marks.lastIndex = start + 2;
    const isXml = !asBrowser && marks.exec(source)?.[0] === "?>";
    return until("instruction", isXml ? /\?>/g : />/g, start + 2, '"?>"');
  }
  if (source.startsWith(CDATA_OPEN, start)) return until("cdata", /\]\]>/g, start, '"]]>"');
  // Searching from the opening dashes also ends "<!-->" and "<!--->", as browsers do.
  if (source.startsWith("<!--", start)) return until("comment", /-->|(?<!<!-?)--!>/g, start + 2, '"-->"');
  if (source.slice(start + 2, start + 9).toLowerCase() !== "doctype") return until("comment", />/g, start, '">"');

  const plain = until("doctype", />/g, start, '">"');
  const unquoted = source.slice(start, plain.end).replace(/"[^"]*"|'[^']*'/g, "");
  const hasOpenSubset = unquoted.lastIndexOf("[") > unquoted.lastIndexOf("]");
  return hasOpenSubset ? until("doctype", /\]\s*>/g, plain.end, '"]>"') : plain;
}
