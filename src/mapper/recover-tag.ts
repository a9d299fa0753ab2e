// A tag that is being typed may lack its end, or the quote that ends a value.
import type { Element } from "../compiler/tree.ts";
import type { Attribute, Hole, Run, Tag } from "../markup/tokens.ts";

const ATTRIBUTE = /(\s+)([^\s"'<>/=#]+)(?:=(["']?))?/y;
const VALUE_MARKS = { '"': /(?<!\\)#\{|["<]|$/g, "'": /(?<!\\)#\{|['<]|$/g, "": /(?<!\\)#\{|[\s<>]|\/>|$/g };

/** The tag that starts at `start`, as far as it can be read, and without its children. */
export function recoverTag(text: string, start: number, name: string, holeAt: (start: number) => Hole): Element {
  const nameRun = { start: start + 1, end: start + 1 + name.length, holes: [] };
  const attributes: Attribute[] = [];
  let end = nameRun.end;
  for (let each = attributeAt(text, end, holeAt); each; each = attributeAt(text, end, holeAt)) {
    attributes.push(each);
    end = each.end;
  }
  end += text.slice(end).search(/\S|$/);
  const tag: Tag = {
    type: "open",
    start,
    end,
    name,
    nameRun,
    attributes,
    selfClosing: true,
    foreign: false,
    content: undefined,
  };
  const [, namespace = "", local = ""] = /^([^:]*):(.*)$/.exec(name.normalize()) ?? [];
  return {
    type: "element",
    tag,
    namespace,
    name: local,
    children: [],
    isLeading: false,
    inString: false,
    verbatim: undefined,
  };
}

function attributeAt(text: string, start: number, holeAt: (start: number) => Hole): Attribute | undefined {
  ATTRIBUTE.lastIndex = start;
  const [, space = "", key, opening] = ATTRIBUTE.exec(text) ?? [];
  if (!key) return undefined;
  const name = { start: start + space.length, end: start + space.length + key.length, holes: [] };
  if (opening === undefined) return { start, end: name.end, name, value: undefined, quote: "" };
  const quote = opening === '"' || opening === "'" ? opening : "";
  const value = valueAt(text, ATTRIBUTE.lastIndex, VALUE_MARKS[quote], holeAt);
  return { start, end: value.end + (text.startsWith(quote, value.end) ? quote.length : 0), name, value, quote };
}

function valueAt(text: string, start: number, marks: RegExp, holeAt: (start: number) => Hole): Run {
  const holes: Hole[] = [];
  marks.lastIndex = start;
  let mark = marks.exec(text);
  for (; mark?.[0] === "#{"; mark = marks.exec(text)) {
    const hole = holeAt(mark.index);
    holes.push(hole);
    marks.lastIndex = hole.end - 1;
  }
  return { start, end: mark?.index ?? text.length, holes };
}
