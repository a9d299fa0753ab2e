import { isAlias, isMap, isScalar, isSeq, type Scalar, type YAMLMap } from "yaml";
import type { Message } from "../site/messages/message.ts";
import { compileMessage, MessageError } from "./message.ts";
import type { SourceFile } from "./problem.ts";
import { findCutShort, isEmpty, offsetOfNode, readYaml } from "./yaml.ts";

const EXAMPLE = 'Write a key, a colon and its text: "greeting: Hello".';
const QUOTE = "If it is text, put it in quotes.";

export interface MessagesFile {
  /** By their keys, joined with dots. */
  readonly messages: Record<string, Message>;
  /** The locale that stood as the file's only top key, as Rails and Crowdin write it. It is no part of the keys. */
  readonly root: string | undefined;
}

/** Reads YAML, or JSON, which is YAML too. `locale` is that in the file's name. Problems are reported on the file. */
export function readMessagesFile(file: SourceFile, locale: string): MessagesFile {
  const yaml = readYaml(file, `This is not a map of keys. ${EXAMPLE}`);
  const found = new Map<string, { message: Message; offset: number; isMerged: boolean }>();

  function add(key: string, scalar: Scalar, isMerged: boolean): void {
    const earlier = found.get(key);
    const offset = offsetOfNode(scalar);
    if (earlier && isMerged) return;
    if (earlier && !earlier.isMerged)
      file.report(offset, `"${key}" is here already, at ${file.lineAndColumn(earlier.offset)}. Keep one.`);
    const cut = findCutShort(file, scalar);
    if (cut !== undefined) file.report(cut, `YAML takes the rest of this line for a comment. ${QUOTE}`);
    // YAML would take 007, 1.10 or true for something other than the text that was typed.
    const text = typeof scalar.value === "string" ? scalar.value : String(scalar.source);
    const foreign = /%\{(\w+)\}/.exec(text);
    if (foreign)
      file.note(
        placeIn(file, scalar, text, foreign.index),
        `This shows a % before the value. Rails's ${foreign[0]} is {${foreign[1]}} here.`,
      );
    try {
      found.set(key, { message: compileMessage(text), offset, isMerged });
    } catch (error) {
      if (!(error instanceof MessageError)) throw error;
      file.report(placeIn(file, scalar, text, error.offset), `The message "${key}" ${error.message}`);
    }
  }

  function read(given: unknown, keys: readonly string[], isMerged: boolean): void {
    const node = isAlias(given) ? yaml?.targets.get(given) : given;
    // A key that is left empty is one that has yet to be translated.
    if (!node || (isEmpty(node) && (/\.json$/i.test(file.name) || /^~?$/.test((node as Scalar).source ?? "")))) return;
    if (isScalar(node)) add(keys.join("."), node, isMerged);
    else if (!isMap(node)) file.report(offsetOfNode(node), `A message cannot be a list. ${QUOTE}`);
    else if (node.flow && node.items.some(({ value }) => !value)) {
      file.report(offsetOfNode(node), `YAML takes a value that starts with "{" for a map. ${QUOTE}`);
    } else readMap(node, keys, isMerged);
  }

  /** The key `<<` merges other maps in, and is read as a symbol. */
  function readMap(node: YAMLMap, keys: readonly string[], isMerged: boolean): void {
    for (const { key, value } of node.items) {
      if (!isScalar(key)) file.report(offsetOfNode(key), `This key is not text. ${QUOTE}`);
      else if (typeof key.value !== "symbol") read(value, [...keys, String(key.source).normalize()], isMerged);
      else for (const each of isSeq(value) ? value.items : [value]) read(each, keys, true);
    }
  }

  const [top, ...others] = yaml?.contents.items ?? [];
  const name = isScalar(top?.key) && isMap(top.value) && others.length === 0 ? String(top.key.source) : "";
  const root = isLocaleKey(name, locale) ? name : undefined;
  read(root ? top?.value : yaml?.contents, [], false);
  return { messages: Object.fromEntries([...found].map(([key, { message }]) => [key, message])), root };
}

/** In a translation it must be of the file's own language. In the default file it may be any that has two letters. */
function isLocaleKey(key: string, locale: string): boolean {
  const language = /^([a-z]{2,3})(?:[-_][a-z\d]{2,8})*$/i.exec(key)?.[1]?.toLowerCase();
  if (!language) return false;
  if (locale) return language === locale.split("-")[0]?.toLowerCase();
  return language.length === 2 && Intl.PluralRules.supportedLocalesOf(language).length > 0;
}

/**
 * Maps an offset in a scalar's value to one in the file. This works as folding and quoting only add characters or
 * change spaces.
 */
function placeIn({ text: source }: SourceFile, scalar: Scalar, text: string, offset: number): number {
  const [start = 0, end = 0] = scalar.range ?? [];
  let place = start;
  for (const character of text.slice(0, offset + 1).replace(/\s/g, "")) {
    place = source.indexOf(character, place) + 1;
    if (place === 0 || place > end) return start;
  }
  return Math.max(start, place - 1);
}
