import { folderOf, splitSuffix } from "../../site/content/template.ts";
import type { LinkInfo } from "../../site/site.ts";
import type { LinkTable, MarkdownSource } from "./page.ts";

/** The pages that are published. A draft's translations go with it, and so do their entries in `links`. */
export function withoutDrafts<Source extends MarkdownSource>(sources: readonly Source[], links: LinkTable): Source[] {
  const nameOf = (path: string): string => path.slice(folderOf(path).length);
  const infos = new Map(
    sources.map(({ path, matter }) => [path, { ...links[folderOf(path)]?.[nameOf(path)], ...matter.info }]),
  );
  const isHidden = ({ path }: Source): boolean => isDraft({ ...infos.get(originalOf(path)), ...infos.get(path) });
  for (const { path } of sources.filter(isHidden)) delete links[folderOf(path)]?.[nameOf(path)];
  return sources.filter((source) => !isHidden(source));
}

/** The page that this one translates. The site's locales are not known yet, so any real language counts: `de`, but not `js`. */
function originalOf(path: string): string {
  const [original = path, suffix = ""] = splitSuffix(path) ?? [];
  const language = /^[a-z]{2,3}\b/i.exec(suffix)?.[0];
  return language && new Intl.DisplayNames("en", { type: "language", fallback: "none" }).of(language) ? original : path;
}

function isDraft(info: LinkInfo): boolean {
  // Hugo reads its keys in any case.
  const { draft, published } = Object.fromEntries(
    Object.entries(info).map(([key, value]) => [key.toLowerCase(), value]),
  );
  return /^(?:true|yes|on)$/i.test(String(draft)) || /^(?:false|no|off)$/i.test(String(published));
}
