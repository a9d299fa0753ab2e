import { isMap, isScalar } from "yaml";
import { readDate, timeIn } from "../base/dates.ts";
import type { LinkInfo } from "../site/site.ts";
import type { SourceFile } from "./problem.ts";
import { findCutShort, isEmpty, offsetOfNode, readYaml } from "./yaml.ts";

type Infos = Record<string, LinkInfo>;

const EXAMPLE = 'Write a page\'s name and a colon, then its keys indented below it: "title: About us".';

/** The entries of a `links.yaml`. Problems are reported on the file. */
export function readLinksFile(file: SourceFile): Infos {
  const yaml = readYaml(file, `This is not a map of names. ${EXAMPLE}`);
  if (!yaml) return {};
  const { document, contents } = yaml;
  for (const { key, value } of contents.items) {
    keepAsString(key);
    checkEntry(file, value);
  }
  try {
    const entries: [string, LinkInfo | null][] = Object.entries(document.toJS({ maxAliasCount: -1 }));
    return JSON.parse(
      JSON.stringify(Object.fromEntries(entries.map(([name, info]) => [name.normalize(), withoutEmptyKeys(info)]))),
    );
  } catch (error) {
    file.report(0, `${(error as Error).message.split("\n")[0]}. Check the anchors and aliases.`);
    return {};
  }
}

/** Reads a file that holds a single entry, such as front matter. */
export function readLinkEntry(file: SourceFile): LinkInfo {
  const yaml = readYaml(file, 'Front matter is a map of keys, one on each line: "title: About us".');
  if (!yaml) return {};
  checkEntry(file, yaml.contents);
  try {
    return JSON.parse(JSON.stringify(withoutEmptyKeys(yaml.document.toJS({ maxAliasCount: -1 }))));
  } catch (error) {
    file.report(0, `${(error as Error).message.split("\n")[0]}. Check the anchors and aliases.`);
    return {};
  }
}

/** Checks the keys that have a meaning, and keeps names and titles as they were typed: `007` and `1.10` are no numbers. */
function checkEntry(file: SourceFile, value: unknown): void {
  if (isScalar(value) && !isEmpty(value))
    file.report(offsetOfNode(value), `This entry is not a map of keys. ${EXAMPLE}`);
  if (!isMap(value)) return;

  for (const { key: name, value: item } of value.items) {
    if (!isScalar(name) || !isScalar(item) || item.value === null) continue;
    const report = (hint: string): void => file.report(offsetOfNode(item), `${name.value} must be ${hint}.`);
    const cut = findCutShort(file, item);
    if (cut !== undefined)
      file.note(cut, `YAML takes the rest of this ${name.value} for a comment. If it is text, put it in quotes.`);
    if (name.value === "date" && !readDate(String(item.source)))
      file.note(offsetOfNode(item), "This date cannot be sorted by time. Write it as 2026-05-01.");
    if (name.value === "title" || name.value === "uri") keepAsString(item);
    else if (name.value === "order") {
      item.value = /\d/.test(String(item.value)) ? Number(item.value) : Number.NaN;
      if (!Number.isFinite(item.value)) report("a number, such as 1 or 2.5");
    } else if (name.value === "display") {
      // Ruby's YAML, and many people, take "no" and "off" for false.
      if (!/^(?:true|yes|on|false|no|off)$/i.test(String(item.value))) report("true or false");
      item.value = /^(?:true|yes|on)$/i.test(String(item.value));
    }
  }
}

/** A key that is left empty is a key that is not there. */
function withoutEmptyKeys(info: LinkInfo | null): LinkInfo {
  return Object.fromEntries(Object.entries(info ?? {}).filter(([, value]) => value !== null));
}

function keepAsString(node: unknown): void {
  if (isScalar(node) && typeof node.value !== "string" && typeof node.value !== "symbol") node.value = node.source;
}

/** Whether any link, in any folder, has a value that sorts as a date. */
export function hasDates(folders: Readonly<Record<string, Infos>>): boolean {
  const infos = Object.values(folders).flatMap((folder) => Object.values(folder));
  return infos.some((info) => Object.values(info).some((value) => timeIn(value) !== undefined));
}
