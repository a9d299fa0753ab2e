import { posix } from "node:path";
import { readPath } from "../../http/path.ts";
import { folderOf, splitSuffix } from "../../site/content/template.ts";
import { escapePath } from "../../url/escape.ts";

const quote = JSON.stringify;

/** Where a link stands. */
export interface LinkContext {
  /** The page that holds it, below `pages/`. */
  readonly path: string;
  /** Every Markdown page of the site. */
  readonly pages: ReadonlySet<string>;
  readonly prefix: string;
}

/** An expression for the URL of a link in Markdown. Nothing, if it is right as it was written. */
export function linkExpression(written: string, { path, pages, prefix: $ }: LinkContext): string | undefined {
  const [, target = "", rest = ""] = /^([^?#]*)(.*)$/s.exec(written) ?? [];
  if (/^(?:\/\/|[^/]*:)/.test(target)) return undefined;
  const urlOf = (url: string): string => (url.startsWith("/") ? `${$}page.href(${quote(url)})` : quote(url));

  // A link to another page's `.md` file, as an editor or a repository's website would follow it, becomes a link to that
  // page.
  const page = target.endsWith(".md") && readPath(posix.resolve(escapePath(folderOf(path)), target)).name?.slice(0, -3);
  if (!page || !pages.has(page)) return target.startsWith("/") ? urlOf(written) : undefined;
  const plain = urlOf((withoutIndex(target.slice(0, -3)) || "./") + rest);
  const [stem, suffix] = splitSuffix(page) ?? [];
  if (!stem) return plain;
  // Only the running site knows whether the suffix is a locale.
  const translated = urlOf(`/${suffix}${withoutIndex(escapePath(stem)).replace(/\/%5B(\w+)%5D/g, "/[$1]")}${rest}`);
  return `${$}page.localization?.locales.includes(${quote(suffix)}) ? ${translated} : ${plain}`;
}

function withoutIndex(path: string): string {
  return path.replace(/(?<=^|\/)index$/, "");
}
