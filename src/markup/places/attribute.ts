import { BOOLEAN_ATTRIBUTES, URL_ATTRIBUTES, URL_LIST_ATTRIBUTES } from "../elements.ts";
import type { Attribute, Hole, Tag } from "../tokens.ts";
import { type Parts, type Piece, partsOf, type Reader, refuse, type Write, weave, write } from "./piece.ts";
import { StylePlace } from "./style.ts";
import { placeUrl, placeUrlList } from "./url.ts";

type Kind = "text" | "url" | "urls" | "style" | { readonly place: string; readonly mend: string };

/** The pieces of one attribute of a plain tag, with the white space before it. */
export function placeAttribute(tag: Tag, attribute: Attribute, read: Reader): Piece[] {
  const { name, value, start, end } = attribute;
  if (name.holes.length > 0) {
    const mend = 'Write the name, and give it a value that may be null: title="#{…}", checked="#{…}".';
    const run = { start, end, holes: [...name.holes, ...(value?.holes ?? [])] };
    return weave(partsOf(run, read), (hole) => refuse(hole, "in an attribute's name", mend));
  }
  if (!value || value.holes.length === 0) return [read(start, end)];

  const key = read(name.start, name.end).toLowerCase();
  const kind = kindOf(tag, key, read);
  const quote = attribute.quote || '"';
  const before = read(start, value.start) + (attribute.quote ? "" : quote);
  const { texts, holes } = partsOf(value, read);
  const parts = { texts: attribute.quote ? texts : texts.map((text) => text.replaceAll('"', "&quot;")), holes };

  const [hole] = holes;
  const isWhole = hole && holes.length === 1 && texts.every((text) => text === "") && typeof kind === "string";
  if (!isWhole) return [before, ...placeValue(kind, parts), quote];

  // The space stays when the attribute is dropped, if its neighbours would otherwise run together.
  const keepsGap = !/^[\s>]/.test(read(end, end + 1)) && (end < tag.end - 2 || tag.attributes.some(isUnquoted));
  const gap = keepsGap ? read(start, name.start) : "";
  const bare = BOOLEAN_ATTRIBUTES.has(key) ? read(start, name.end).slice(gap.length) : undefined;
  return [gap, placeWhole(kind, hole, bare, before.slice(gap.length), quote)];
}

/** The text of an attribute, lower-cased: `undefined` if the tag lacks it, `null` if it cannot be known. */
export function constantAttribute(tag: Tag, key: string, read: Reader): string | undefined | null {
  const found = tag.attributes.find(({ name }) => read(name.start, name.end).toLowerCase() === key);
  if (!found?.value) return found && "";
  const text = read(found.value.start, found.value.end);
  return found.value.holes.length > 0 || text.includes("&") ? null : text.trim().toLowerCase();
}

function isUnquoted({ value, quote }: Attribute): boolean {
  return value !== undefined && !quote;
}

function placeWhole(kind: Kind, hole: Hole, bare: string | undefined, before: string, quote: string): Write {
  if (bare !== undefined) return write("booleanAttribute", hole, bare, before, quote);
  return write(kind === "text" ? "wholeAttribute" : kind === "style" ? "wholeStyle" : "wholeUrl", hole, before, quote);
}

function placeValue(kind: Kind, parts: Parts): Piece[] {
  if (kind === "text") return weave(parts, (hole) => write("attribute", hole));
  if (kind === "url") return placeUrl(parts);
  if (kind === "urls") return placeUrlList(parts);
  if (kind !== "style") return weave(parts, (hole) => refuse(hole, kind.place, kind.mend));
  const style = new StylePlace();
  return weave(parts, (hole, before) => {
    style.read(before.replace(/&(?:quot|#34);/g, '"').replace(/&(?:apos|#39);/g, "'"));
    return style.place(hole)[0] ?? "";
  });
}

function kindOf(tag: Tag, key: string, read: Reader): Kind {
  const element = tag.name.toLowerCase();
  if (/^(?:on|@|[xv]-on:|(?:data-)?hx-on)/.test(key)) {
    const mend = 'Put it in a data attribute, data-value="#{…}", and read it in the handler from dataset.value.';
    return { place: `in the event handler ${key}`, mend };
  }
  if (key === "srcdoc") return { place: "in srcdoc", mend: "Make the frame's content a page, and name it in src." };
  if (element === "meta" && key === "content") {
    const header = constantAttribute(tag, "http-equiv", read);
    const mend = 'Set the header: response.headers.set("refresh", …).';
    if (header === null || header === "refresh") return { place: "in a meta refresh", mend };
  }
  if (/^(?:set|animate)$/.test(element) && /^(?:to|from|by|values|attributename)$/.test(key)) {
    const target = constantAttribute(tag, "attributename", read);
    const mend = "Write the link as an href attribute.";
    if (target === null || target?.endsWith("href")) return { place: "in an animation that can set a link", mend };
  }
  if (URL_ATTRIBUTES.has(key) || key.endsWith(":href") || (key === "data" && element === "object")) return "url";
  if (URL_LIST_ATTRIBUTES.has(key)) return "urls";
  return key === "style" ? "style" : "text";
}
