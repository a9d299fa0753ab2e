import { isNamespaced, needsEndTag } from "../elements.ts";
import { MarkupError } from "../error.ts";
import {
  CDATA_CLOSE,
  CDATA_OPEN,
  CDATA_SPLIT,
  type Format,
  type Hole,
  type Plain,
  type Tag,
  type Token,
} from "../tokens.ts";
import { constantAttribute, findInvalidSpread, INVALID_SPREAD, needsNonce, placeAttribute } from "./attribute.ts";
import { escapeOpenEntity, escaperCall, interleave, type Piece, partsOf, type Reader, refuse } from "./piece.ts";
import { ScriptPlace } from "./script.ts";
import { StylePlace } from "./style.ts";

const JAVASCRIPT = /^(?:|module|(?:text|application)\/(?:javascript|ecmascript))(?:;|$)/;
const JSON_TYPE = /^(?:importmap|speculationrules|(?:text|application)\/(?:.*\+)?json)(?:;|$)/;
const TAG_NAME_HINT = 'Choose between whole tags with a condition, or use partial(tag). For a "<" in text, write &lt;.';

const NONCE: Piece = { escaper: "nonceAttribute", constants: [], holes: [] };

/**
 * Chooses each hole's escaper by its place (its escaping context). Give it every token that is written out, in source
 * order.
 */
export class Placer {
  readonly #source: string;
  readonly #read: Reader;
  readonly #format: Format;
  /** The open element whose content is not markup. */
  #element: Tag | undefined;
  #code: ScriptPlace | StylePlace | undefined;
  #inCdata = false;
  /** Places the HTML inside the open CDATA section of an XML template. */
  #inner: Placer | undefined;
  /** Where the latest `<pre>` or `<textarea>` tag ends. */
  #dropsLineFeedAt = -1;

  constructor(source: string, read: Reader, format: Format) {
    this.#source = source;
    this.#format = format;
    this.#read = read;
    if (format === "json") this.#code = new ScriptPlace("json", false);
  }

  /** Whether statements may stand here: skipping or repeating the text around them cannot move a later hole. */
  get allowsStatements(): boolean {
    if (this.#format === "json") return true;
    return this.#inner?.allowsStatements ?? this.#code?.allowsStatements ?? true;
  }

  get inJsonString(): boolean {
    return this.#format === "json" && !this.#code?.allowsStatements;
  }

  dropsLineFeed(offset: number): boolean {
    return offset === this.#dropsLineFeedAt;
  }

  place(token: Token, next: Token | undefined): Piece[] {
    if (this.#inner && token.type !== "cdata") {
      const pieces = this.#inner.place(token, next);
      return pieces.map((piece) =>
        typeof piece === "string"
          ? token.type === "text"
            ? this.#preventCdataEnd(piece)
            : piece
          : { ...piece, inCdata: true },
      );
    }
    if (token.type === "hole") return this.#hole(token);
    if (token.type === "open" || token.type === "close") return this.#tag(token);
    if (token.type === "text") return [this.#text(this.#read(token.start, token.end), token.start, next)];
    if (token.type === "cdata" && this.#format === "xml") return [this.#xmlSection(token, next)];
    const text = this.#source.slice(token.start, token.end);
    if (token.type !== "cdata") return [text];
    return [this.#text(text.slice(CDATA_OPEN.length, -CDATA_CLOSE.length), token.start, next)];
  }

  /** A CDATA section, or the part of one that stands before or after some code. */
  #xmlSection({ start, end, opensHtml }: Plain, next: Token | undefined): string {
    this.#inner = opensHtml && new Placer(this.#source, this.#read, "html");
    const text = this.#preventCdataEnd(this.#read(start, end));
    this.#inCdata =
      next !== undefined && !this.#source.startsWith(CDATA_CLOSE, Math.max(start, end - CDATA_CLOSE.length));
    return text;
  }

  /** XML allows no `]]>`, which this text could complete if a value before it ends in brackets. */
  #preventCdataEnd(text: string): string {
    if (this.#format !== "xml") return text;
    return text.replace(/(?<=^\]?)>/, this.#inCdata ? `${CDATA_SPLIT}>` : "&gt;");
  }

  #text(typed: string, start: number, next: Token | undefined): string {
    if (this.#format === "text") return typed;
    if (this.#code) return this.#codeText(this.#code, typed, start, next);
    const text = this.#preventCdataEnd(typed);
    const isConstant = !next || ((next.type === "open" || next.type === "close") && !isNamespaced(next.name));
    if (isConstant || next.type === "comment") return text;
    // What comes next is not known yet, and must not be able to complete an entity or a tag.
    const startsTag =
      next.type === "hole" && !this.#element && /<\/?$/.test(this.#source.slice(0, next.start).slice(-2));
    return startsTag ? text : escapeOpenEntity(text).replace(/<(?=\/?[a-z]{0,8}$)/i, "&lt;");
  }

  #codeText(code: ScriptPlace | StylePlace, typed: string, start: number, next: Token | undefined): string {
    let text = typed;
    if (start === this.#element?.end) {
      this.#inCdata = text.trimStart().startsWith(CDATA_OPEN);
      if (this.#inCdata) text = text.replace(CDATA_OPEN, "");
    }
    if (this.#inCdata && next?.type === "close") text = text.replace(/\]\]>(?=\s*$)/, "");
    // In SVG a browser decodes entities before it runs the script, so the text is not what it seems.
    if (code instanceof ScriptPlace && this.#element?.foreign && /&#|&(?:quot|apos|grave);/.test(text)) code.giveUp();
    code.read(text);
    return this.#format === "xml" ? this.#preventCdataEnd(typed) : text;
  }

  #hole(hole: Hole): Piece[] {
    if (this.#code) return this.#code.place(hole);
    if (this.#format === "text") return [escaperCall("plainText", hole)];
    if (this.#inCdata) return [escaperCall("cdata", hole)];
    const before = this.#source.slice(Math.max(0, hole.start - 2), hole.start);
    if (!this.#element && /<\/?$/.test(before)) return [refuse(hole, "in a tag's name", TAG_NAME_HINT)];
    return [escaperCall(this.dropsLineFeed(hole.start) ? "leadingText" : "text", hole)];
  }

  #tag(tag: Tag): Piece[] {
    const read = this.#read;
    if (tag.content) this.#enterOrLeave(tag);
    const dropsLineFeed =
      this.#format === "html" && tag.type === "open" && /^(?:pre|textarea|listing)$/i.test(tag.name);
    if (dropsLineFeed) this.#dropsLineFeedAt = tag.end;

    const invalidSpread = findInvalidSpread(tag, read);
    if (invalidSpread) throw new MarkupError(INVALID_SPREAD, this.#source, invalidSpread.name.start);

    const name = partsOf({ ...tag.nameRun, start: tag.start }, read);
    const ending = read(tag.attributes.at(-1)?.end ?? tag.nameRun.end, tag.end);
    const getsEndTag = tag.type === "open" && tag.selfClosing && !tag.foreign && needsEndTag(tag.name);
    return [
      ...interleave(name, (hole) => refuse(hole, "in a tag's name", TAG_NAME_HINT)),
      ...(needsNonce(tag, read) ? [NONCE] : []),
      ...tag.attributes.flatMap((attribute) => placeAttribute(tag, attribute, read, this.#format)),
      getsEndTag ? `></${tag.name}>` : ending,
    ];
  }

  #enterOrLeave(tag: Tag): void {
    this.#element = tag.type === "open" ? tag : undefined;
    this.#code = undefined;
    this.#inCdata = false;
    if (this.#element?.content === "style") this.#code = new StylePlace("'");
    if (this.#element?.content !== "script") return;
    const type = constantAttribute(tag, "type", this.#read);
    this.#code = new ScriptPlace(
      type !== null && JAVASCRIPT.test(type ?? "") ? "javascript" : JSON_TYPE.test(type ?? "") ? "json" : undefined,
    );
  }
}
