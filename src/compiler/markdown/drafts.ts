import { folderOf, splitSuffix } from "../../site/content/template.ts";
import type { LinkInfo } from "../../site/site.ts";
import type { LinkTable, MarkdownSource } from "./page.ts";

/** The pages that are published. A draft's translations go with it, and so do their entries in `links`. */
export function withoutDrafts<Source extends MarkdownSource>(sources: readonly Source[], links: LinkTable): Source[] {
  const nameOf = (path: string): string => path.slice(folderOf(path).length);
  const infos = new Map(
    sources.map(({ path, matter }) => [path, { ...links[folderOf(path)]?.[nameOf(path)], ...matter.info }]),
  );
  const isHidden = ({ path }: Source): boolean =>
    isDraft({ ...infos.get(splitSuffix(path)?.[0] ?? path), ...infos.get(path) });
  for (const { path } of sources.filter(isHidden)) delete links[folderOf(path)]?.[nameOf(path)];
  return sources.filter((source) => !isHidden(source));
}

function isDraft({ draft, published }: LinkInfo): boolean {
  return /^(?:true|yes|on)$/i.test(String(draft)) || /^(?:false|no|off)$/i.test(String(published));
}
