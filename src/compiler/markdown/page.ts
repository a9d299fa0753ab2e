import { decodeHTMLAttribute } from "entities/decode";
import { folderOf, isPublic, splitSuffix } from "../../layers/content/template.ts";
import { URL_ATTRIBUTES } from "../../markup/elements.ts";
import { MarkupError } from "../../markup/error.ts";
import { keyOf, needsNonce } from "../../markup/places/attribute.ts";
import { tokenize } from "../../markup/tokenizer.ts";
import type { Tag } from "../../markup/tokens.ts";
import type { LinkInfo } from "../../site/site.ts";
import type { Edit } from "../edits.ts";
import { jsonOf } from "../json.ts";
import type { SourceFile } from "../problem.ts";
import type { Surroundings } from "../tags.ts";
import { type FrontMatter, readFrontMatter } from "./front-matter.ts";
import { renderMarkdown } from "./render.ts";

export interface MarkdownSource {
  /** Below `pages/`, without `.md`. */
  readonly path: string;
  readonly file: SourceFile;
}

/** The entries of each folder's `links.yaml`. */
export type LinkTable = Record<string, Record<string, LinkInfo>>;

const quote = JSON.stringify;

/** One function for each file, as for a template. Each page's front matter is laid over its entry in `links`. */
export function compileMarkdown(sources: readonly MarkdownSource[], site: Surroundings, links: LinkTable): string {
  const read = sources.map((source) => ({ ...source, matter: readFrontMatter(source.file) }));
  const entryOf = (path: string): LinkInfo | undefined => {
    const [infos = {}, name] = [links[folderOf(path)], path.slice(folderOf(path).length)];
    return Object.hasOwn(infos, name) ? infos[name] : undefined;
  };
  for (const { path, matter } of read) {
    if (!isPublic(path) || Object.keys(matter.info).length === 0) continue;
    const folder = folderOf(path);
    links[folder] ??= {};
    const value = { ...entryOf(path), ...matter.info };
    Object.defineProperty(links[folder], path.slice(folder.length), { value, enumerable: true, configurable: true });
  }
  const functions = read.map(({ path, file, matter }) => {
    // A translation need not repeat what its page says.
    const attributes = { ...entryOf(splitSuffix(path)?.[0] ?? path), ...entryOf(path), ...matter.info };
    return compilePage({ path, file }, matter, attributes, site);
  });
  return functions.join("\n\n");
}

function compilePage(source: MarkdownSource, { end }: FrontMatter, attributes: LinkInfo, site: Surroundings): string {
  const { path, file } = source;
  const { prefix: $, functions } = site;
  const body = expressionFor(renderMarkdown(file.text.slice(end)), file, $);
  const layout = layoutOf(source, attributes, site);
  const { layout: _layout, ...passed } = attributes;
  const result = layout
    ? `${$}page.placeholder(${layout}(${$}page, ${jsonOf(passed)}, ${body}, void 0, ${$}depth + 1))`
    : body;
  return `function ${functions.get(path)}(${$}page, ${$}attributes, ${$}children, ${$}slots, ${$}depth) {\n  return ${result};\n}`;
}

/** An expression for the layout's function. A partial has none, unless it names one. */
function layoutOf({ path, file }: MarkdownSource, attributes: LinkInfo, site: Surroundings): string | undefined {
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
function expressionFor(html: string, file: SourceFile, $: string): string {
  const parts: string[] = [];
  let copied = 0;
  try {
    for (const token of tokenize(html)) {
      for (const { start, end, text } of token.type === "open" ? holesIn(token, html, $) : []) {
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

function holesIn(tag: Tag, html: string, $: string): Edit[] {
  const read = (start: number, end: number): string => html.slice(start, end);
  const { end: nameEnd } = tag.nameRun;
  const links = tag.attributes.flatMap((attribute): Edit[] => {
    const { value, quote: delimiter } = attribute;
    if (!value || !delimiter || !URL_ATTRIBUTES.has(keyOf(attribute, read))) return [];
    const written = decodeHTMLAttribute(read(value.start, value.end));
    // A link to another page's source, which is what an editor and a repository's site follow, means that page.
    const target =
      /^[^:]*$/.test(written.split(/[?#]/)[0] ?? "") && !written.startsWith("//")
        ? written.replace(/^([^?#]*)\.md(?=[?#]|$)/, "$1")
        : written;
    const isSitePath = /^\/(?!\/)/.test(target);
    if (!isSitePath && target === written) return [];
    return [
      {
        start: value.start,
        end: value.end,
        text: `${$}runtime.attribute(${isSitePath ? `${$}page.href(${quote(target)})` : quote(target)})`,
      },
    ];
  });
  return needsNonce(tag, read)
    ? [{ start: nameEnd, end: nameEnd, text: `${$}runtime.nonceAttribute(${$}page)` }, ...links]
    : links;
}
