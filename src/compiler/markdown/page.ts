import { decodeHTMLAttribute } from "entities/decode";
import { URL_ATTRIBUTES } from "../../markup/elements.ts";
import { MarkupError } from "../../markup/error.ts";
import { keyOf, needsNonce } from "../../markup/places/attribute.ts";
import { tokenize } from "../../markup/tokenizer.ts";
import type { Tag } from "../../markup/tokens.ts";
import { defaultTitle } from "../../site/content/link-index.ts";
import { folderOf, isPublic, splitSuffix } from "../../site/content/template.ts";
import type { LinkInfo } from "../../site/site.ts";
import type { Edit } from "../edits.ts";
import { jsonOf } from "../json.ts";
import type { SourceFile } from "../problem.ts";
import type { SiteContext } from "../tags.ts";
import type { FrontMatter } from "./front-matter.ts";
import { type LinkContext, linkExpression } from "./link.ts";
import { type MarkdownIt, renderMarkdown } from "./render.ts";

export interface MarkdownSource {
  /** Below `pages/`, without its extension. */
  readonly path: string;
  readonly file: SourceFile;
  readonly matter: FrontMatter;
}

export interface MarkdownContext extends SiteContext {
  readonly markdown: MarkdownIt;
  /** The site's `public` folder. */
  readonly publicFolder: string;
}

/** The entries of each folder's `links.yaml`. */
export type LinkTable = Record<string, Record<string, LinkInfo>>;

const quote = JSON.stringify;

/** One function for each file, as for a template. Each page's front matter is laid over its entry in `links`. */
export function compileMarkdown(sources: readonly MarkdownSource[], site: MarkdownContext, links: LinkTable): string {
  const entryOf = (path: string): LinkInfo | undefined => {
    const [infos = {}, name] = [links[folderOf(path)], path.slice(folderOf(path).length)];
    return Object.hasOwn(infos, name) ? infos[name] : undefined;
  };
  for (const { path, matter } of sources) {
    if (!isPublic(path) || Object.keys(matter.info).length === 0) continue;
    const folder = folderOf(path);
    links[folder] ??= {};
    const value = { ...entryOf(path), ...matter.info };
    Object.defineProperty(links[folder], path.slice(folder.length), { value, enumerable: true, configurable: true });
  }
  const pages = new Set(sources.map(({ path }) => path));
  const functions = sources.map((source) => {
    const { path, file, matter } = source;
    const html = renderMarkdown(site.markdown, file, matter.end);
    const body = expressionFor(html, file, { path, pages, prefix: site.prefix, publicFolder: site.publicFolder });
    // A translation need not repeat what its page says.
    const stem = splitSuffix(path)?.[0] ?? path;
    return compilePage(source, body, { ...entryOf(stem), ...entryOf(path), ...matter.info }, site);
  });
  return functions.join("\n\n");
}

function compilePage(source: MarkdownSource, body: string, attributes: LinkInfo, site: SiteContext): string {
  const { path } = source;
  const { prefix: $, functions } = site;
  const layout = layoutOf(source, attributes, site);
  const { layout: _layout, ...passed } = attributes;
  const [stem, suffix] = splitSuffix(path) ?? [];
  // Only the running site knows whether the end of `chart.js` is a locale.
  const translated =
    stem && `${$}page.localization?.locales.includes(${quote(suffix)}) ? ${quote(defaultTitle(stem))} : `;
  const given =
    "title" in passed
      ? jsonOf(passed)
      : `{ title: ${translated ?? ""}${quote(defaultTitle(path))}, ...${jsonOf(passed)} }`;
  const name = functions.get(path) ?? "";
  // The body is a function that is named as a template is, so that a build need not parse its text again.
  const bodyName = `${$}body${name.slice($.length)}`;
  const bare = `${bodyName}(${$}page)`;
  const whole = layout ? `${$}page.placeholder(${layout}(${$}page, ${given}, ${bare}, void 0, ${$}depth + 1))` : bare;
  return [
    `function ${bodyName}(${$}page) {\n  return ${body};\n}`,
    `function ${name}(${$}page, ${$}attributes, ${$}children, ${$}slots, ${$}depth) {\n  return ${whole};\n}`,
    `${name}.body = ${bodyName};`,
  ].join("\n");
}

/** An expression for the layout's function. A partial has none, unless it names one. */
function layoutOf({ path, file }: MarkdownSource, attributes: LinkInfo, site: SiteContext): string | undefined {
  const { layout = isPublic(path) && "page" } = attributes;
  if (layout === false) return undefined;
  const offset = Math.max(0, file.text.search(/^layout:/m));
  const found =
    typeof layout === "string" ? site.resolver.content(path, layout) : { problem: "layout must name a partial." };
  if (found && "problem" in found)
    return void file.report(offset, `${found.problem} For no layout, write "layout: false" in the front matter.`);
  return (
    (found && site.functions.get(found.template)) ?? `${site.prefix}page.content(${quote(path)}, ${quote(layout)})`
  );
}

/** The HTML as code, with what differs for each request filled in: the prefixes of site paths, and the nonce. */
function expressionFor(html: string, file: SourceFile, context: LinkContext): string {
  const parts: string[] = [];
  let copied = 0;
  try {
    for (const token of tokenize(html)) {
      for (const { start, end, text } of token.type === "open" ? holesIn(token, html, context) : []) {
        parts.push(quote(html.slice(copied, start)), text);
        copied = end;
      }
    }
  } catch (error) {
    if (!(error instanceof MarkupError)) throw error;
    const offset = file.text.indexOf(/^.{0,12}/.exec(html.slice(error.offset))?.[0]?.replace(/>.*/, ">") ?? "");
    file.report(Math.max(0, offset), `${error.reason} To show HTML as text, put it in backticks.`);
  }
  parts.push(quote(html.slice(copied)));
  return parts.length > 1 ? `[${parts.join(", ")}].join("")` : String(parts[0]);
}

function holesIn(tag: Tag, html: string, context: LinkContext): Edit[] {
  const $ = context.prefix;
  const read = (start: number, end: number): string => html.slice(start, end);
  const { end: nameEnd } = tag.nameRun;
  const links = tag.attributes.flatMap((attribute): Edit[] => {
    const { value, quote: delimiter } = attribute;
    if (!value || !URL_ATTRIBUTES.has(keyOf(attribute, read))) return [];
    const url = linkExpression(decodeHTMLAttribute(read(value.start, value.end)), context);
    if (!url) return [];
    const escaped = `${$}runtime.attribute(${url})`;
    return [{ start: value.start, end: value.end, text: delimiter ? escaped : `'"', ${escaped}, '"'` }];
  });
  return needsNonce(tag, read)
    ? [{ start: nameEnd, end: nameEnd, text: `${$}runtime.nonceAttribute(${$}page)` }, ...links]
    : links;
}
