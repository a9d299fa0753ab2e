import { readdirSync } from "node:fs";
import { join, parse, posix } from "node:path";
import { readPath } from "../../http/path.ts";
import { folderOf, splitSuffix } from "../../site/content/template.ts";
import { escapePath } from "../../url/escape.ts";
import { isFile } from "../folder.ts";
import { isMarkdown, withoutExtension } from "../sources.ts";

const quote = JSON.stringify;

/** Where a link stands. */
export interface LinkContext {
  /** The page that holds it, below `pages/`. */
  readonly path: string;
  /** Every Markdown page of the site. */
  readonly pages: ReadonlySet<string>;
  readonly prefix: string;
  readonly publicFolder: string;
}

/** An expression for the URL of a link in Markdown. Nothing, if it is right as it was written. */
export function linkExpression(
  written: string,
  { path, pages, prefix: $, publicFolder }: LinkContext,
): string | undefined {
  const [, target = "", rest = ""] = /^([^?#]*)(.*)$/s.exec(written) ?? [];
  if (/^(?:\/\/|[^/]*:)/.test(target)) return undefined;
  const urlOf = (url: string): string => (url.startsWith("/") ? `${$}page.href(${quote(url)})` : quote(url));

  const file = target.startsWith("/") ? readPath(target).name : undefined;
  if (file && isSameInEveryLocale(publicFolder, file)) return `${$}page.asset(${quote(file)}) + ${quote(rest)}`;

  // A link to another page's `.md` file, as an editor or a repository's website would follow it, becomes a link to that
  // page.
  const page = isMarkdown(target) && readPath(posix.resolve(escapePath(folderOf(path)), withoutExtension(target))).name;
  if (!page || !pages.has(page)) return target.startsWith("/") ? urlOf(written) : undefined;
  const plain = urlOf((withoutIndex(withoutExtension(target)) || "./") + rest);
  const [stem, suffix] = splitSuffix(page) ?? [];
  if (!stem) return plain;
  // Only the running site knows whether the suffix is a locale.
  const translated = urlOf(`/${suffix}${withoutIndex(escapePath(stem)).replace(/\/%5B(\w+)%5D/g, "/[$1]")}${rest}`);
  return `${$}page.localization?.locales.includes(${quote(suffix)}) ? ${translated} : ${plain}`;
}

/** Whether `public/` has this file and no translation of it. It may be served above the layer that takes the locale off. */
function isSameInEveryLocale(publicFolder: string, path: string): boolean {
  const onDisk = join(publicFolder, path);
  if (!isFile(onDisk)) return false;
  const { dir, name, ext } = parse(onDisk);
  const isTranslation = (other: string): boolean =>
    other.endsWith(ext) && splitSuffix(`/${other.slice(0, other.length - ext.length)}`)?.[0] === `/${name}`;
  return !readdirSync(dir).some((other) => other.startsWith(`${name}.`) && isTranslation(other));
}

function withoutIndex(path: string): string {
  return path.replace(/(?<=^|\/)index$/, "");
}
