import { isMarkdown } from "../compiler/sources.ts";
import { splitSuffix } from "../site/content/template.ts";
import { foldersAbove, type SiteFiles } from "./site-files.ts";

const quote = JSON.stringify;

/**
 * The declarations that make a template known to `render`. A site's first template also declares the files that
 * TypeScript does not read: the Markdown pages and the messages.
 */
export function registries(path: string, attributesType: string, site: SiteFiles): string {
  const { folder, templates, messages } = site;
  const entries = [entryFor(path, attributesType, site)];
  const first = [...templates].find(([, onDisk]) => !isMarkdown(onDisk))?.[0];
  if (first !== path) return `interface TemplateRegistry { ${entries[0]} }`;
  for (const [each, onDisk] of templates) if (isMarkdown(onDisk)) entries.push(entryFor(each, "object", site));
  const ofMessages = messages ? ` interface MessageRegistry { ${quote(folder)}: ${messages} }` : "";
  return `interface TemplateRegistry { ${entries.join("; ")} }${ofMessages}`;
}

function entryFor(path: string, attributesType: string, { folder, templates }: SiteFiles): string {
  const stem = splitSuffix(path)?.[0];
  // Of a page and its translations, the one with no suffix counts.
  const paths = stem && !templates.has(stem) ? [path, stem] : [path];
  const names = paths
    .flatMap((each) => [each, each.replace(/\/index$/, "/")])
    .flatMap((each) => [each, ...foldersAbove(each).map((above) => each.slice(above.length))]);
  const union = [...new Set(names)].map((name) => quote(name)).join(" | ");
  return `${quote(folder + path)}: { names: ${union}; attributes: ${attributesType} }`;
}
