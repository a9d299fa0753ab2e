import { decodeHTML, decodeHTMLAttribute, decodeHTMLStrict, decodeXML } from "entities/decode";
import { declaresXml, tokenize } from "./tokenizer.ts";
import type { Span, Tag } from "./tokens.ts";

export { MarkupError } from "./error.ts";

/** The callbacks that `parseMarkup` calls, in the order of the source. An offset is where the tag's `<` stands. */
export interface MarkupDelegate {
  openTagBegin?(name: string, offset: number): void;
  /** `value` is `true` for an attribute that has none. */
  attribute?(key: string, value: string | true): void;
  openTagEnd?(selfClosing: boolean): void;
  closeTag?(name: string, offset: number): void;
  /** This and the next three get their full text, delimiters included. */
  doctype?(text: string): void;
  comment?(text: string): void;
  instruction?(text: string): void;
  cdata?(text: string): void;
  /** Entities are decoded, except inside `script` and `style`. */
  text?(text: string): void;
}

/** The options of `parseMarkup`. */
export interface MarkupOptions {
  /** Named entities to use in place of HTML5's. Numeric ones always work; an unknown one stays as typed. */
  entities?: Readonly<Record<string, string>>;
}

/**
 * Reads HTML5 or XML, whole or a fragment, and tells a delegate what it finds. It builds no tree, so
 * tags need not balance. Throws `MarkupError`, before any call, on something left unfinished.
 *
 * @example
 * parseMarkup('<a href="/">Home</a>', { attribute: (key, value) => console.log(key, value) });
 */
export function parseMarkup(source: string, delegate: MarkupDelegate, { entities }: MarkupOptions = {}): void {
  if (typeof source !== "string") throw new TypeError("parseMarkup: give a string. Decode bytes with TextDecoder.");
  const textOf = ({ start, end }: Span): string => source.slice(start, end);
  // HTML knows some entities without their semicolon, and so finds &not in &notice;. XML has no such rule.
  const decodeWhole = entities ? decoderFor(entities) : declaresXml(source) ? decodeHTMLStrict : undefined;
  const decodeText = decodeWhole ?? decodeHTML;
  const decodeAttribute = decodeWhole ?? decodeHTMLAttribute;
  let verbatim = false;

  function open({ name, start, attributes, selfClosing, content }: Tag): void {
    delegate.openTagBegin?.(name, start);
    for (const { name: key, value } of attributes) {
      delegate.attribute?.(textOf(key), value ? decodeAttribute(textOf(value)) : true);
    }
    delegate.openTagEnd?.(selfClosing);
    verbatim = content === "script" || content === "style";
  }

  for (const token of tokenize(source)) {
    if (token.type === "open") open(token);
    else if (token.type === "close") {
      verbatim = false;
      delegate.closeTag?.(token.name, token.start);
    } else if (token.type === "text") {
      const text = token.start === 0 ? textOf(token).replace(/^\uFEFF/, "") : textOf(token);
      if (text) delegate.text?.(verbatim ? text : decodeText(text));
    } else if (token.type !== "hole" && token.type !== "code") delegate[token.type]?.(textOf(token));
  }
}

function decoderFor(entities: Readonly<Record<string, string>>): (text: string) => string {
  return (text) =>
    text.replace(/&(#?[\p{L}\p{N}_.:-]+);/gu, (entity, name: string) => {
      if (name.startsWith("#")) return decodeXML(entity);
      return Object.hasOwn(entities, name) ? String(entities[name]) : entity;
    });
}
