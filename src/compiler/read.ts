import { templateTypeOf } from "../site/content/template.ts";
import { type Analysis, analyze } from "./analyze.ts";
import { parse } from "./parse.ts";
import type { SourceFile } from "./problem.ts";
import { emit, type SiteContext } from "./tags.ts";
import { OWN_NAMESPACES, type Tree } from "./tree.ts";
import type { CodeWriter } from "./writer.ts";

/** One template after every stage that does not depend on other templates' code. */
export interface ReadTemplate {
  readonly tree: Tree;
  /** Whether it parsed without problems, so that the tree is complete. */
  readonly isParsed: boolean;
  readonly out: CodeWriter;
  readonly analysis: Analysis;
}

/** Problems are reported on the file. `path` is below `pages/`, without `.xnode`. */
export function readTemplate(file: SourceFile, path: string, site: SiteContext): ReadTemplate {
  const { format } = templateTypeOf(path);
  // RSS has a namespace named content too.
  const isRssContentTag = (name: string): boolean =>
    format === "xml" && site.declaresContent && !site.resolver.hasContent(path, name);
  const isOwnTag = (namespace: string, name: string): boolean =>
    OWN_NAMESPACES.includes(namespace) && !(namespace === "content" && isRssContentTag(name));
  const tree = parse(file, { format, isOwnTag });
  const isParsed = file.problems.length === 0;
  const out = emit(file, path, tree, site);
  // Analysing the code of a template that did not parse would only give false errors.
  if (!isParsed) out.code = "";
  return { tree, isParsed, out, analysis: analyze(file, out, site.prefix) };
}

export function declaresContent(path: string, text: string): boolean {
  return templateTypeOf(path).format === "xml" && /\sxmlns:content\s*=/.test(text);
}

/** A prefix for generated names that is in none of these texts, so an author's variable may have any name. */
export function freePrefix(texts: readonly string[]): string {
  const taken = new Set(texts.flatMap((text) => text.match(/\$\d*_/g) ?? []));
  let prefix = "$_";
  for (let count = 0; taken.has(prefix); count++) prefix = `$${count}_`;
  return prefix;
}
