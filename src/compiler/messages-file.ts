import { isAlias, isMap, isScalar, isSeq, type Scalar, type YAMLMap } from "yaml";
import type { Message } from "../site/messages/message.ts";
import { compileMessage, MessageError } from "./message.ts";
import type { SourceFile } from "./problem.ts";
import { isEmpty, offsetOfNode, readYaml } from "./yaml.ts";

const EXAMPLE = 'Write a key, a colon and its text: "greeting: Hello".';
const QUOTE = "If it is text, put it in quotes.";

/** The messages of a `_messages.yaml`, by their keys joined with dots. Problems are reported on the file. */
export function readMessagesFile(file: SourceFile): Record<string, Message> {
  const yaml = readYaml(file, `This is not a map of keys. ${EXAMPLE}`);
  const found = new Map<string, { message: Message; offset: number; isMerged: boolean }>();

  function add(key: string, scalar: Scalar, isMerged: boolean): void {
    const earlier = found.get(key);
    const offset = offsetOfNode(scalar);
    if (earlier && isMerged) return;
    if (earlier && !earlier.isMerged)
      file.report(offset, `"${key}" is here already, at ${file.lineAndColumn(earlier.offset)}. Keep one.`);
    const end = scalar.range?.[1] ?? 0;
    if (scalar.type === "PLAIN" && /^ #\S/.test(file.text.slice(end, end + 3))) {
      file.report(end + 1, `YAML takes the rest of this line for a comment. ${QUOTE}`);
    }
    // YAML would take 007, 1.10 or true for something other than the text that was typed.
    const text = typeof scalar.value === "string" ? scalar.value : String(scalar.source);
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
    if (!node || (isEmpty(node) && /^~?$/.test((node as Scalar).source ?? ""))) return;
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

  read(yaml?.contents, [], false);
  return Object.fromEntries([...found].map(([key, { message }]) => [key, message]));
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
