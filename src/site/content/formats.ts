import type { Format } from "../../markup/tokens.ts";

/** What a template writes, by the extension that stands before `.xnode`. */
export interface PageType {
  readonly format: Format;
  readonly contentType: string;
}

const typeOf = (format: Format, type: string): PageType => ({ format, contentType: `${type}; charset=utf-8` });

const HTML = typeOf("html", "text/html");
const TYPES: ReadonlyMap<string, PageType> = new Map([
  [".xml", typeOf("xml", "application/xml")],
  [".rss", typeOf("xml", "application/rss+xml")],
  [".atom", typeOf("xml", "application/atom+xml")],
  [".svg", typeOf("xml", "image/svg+xml")],
  [".json", typeOf("json", "application/json")],
  [".txt", typeOf("text", "text/plain")],
]);

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what XML cannot hold, even as an entity
const NOT_XML = /[\0-\x08\v\f\x0e-\x1f\ufffe\uffff]/g;
const BEFORE_DECLARATION = /^(?:\s|<!--(?:[^-]|-(?!-))*-->)+(?=<\?xml\s)/;

/** The end of a name, with its dot, if it makes the template something other than HTML. */
export function typeExtensionOf(path: string): string {
  const extension = path.slice(path.lastIndexOf("."));
  return TYPES.has(extension.toLowerCase()) ? extension : "";
}

/** `path` has no locale suffix. */
export function pageTypeOf(path: string): PageType {
  return TYPES.get(typeExtensionOf(path).toLowerCase()) ?? HTML;
}

/** An XML page as it is sent. This is done to the whole, as a value may have come through a partial that is HTML. */
export function tidyXml(xml: string): string {
  return xml.replace(BEFORE_DECLARATION, "").replace(NOT_XML, "\uFFFD");
}
