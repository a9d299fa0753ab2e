import { scanDeclaration } from "./declaration.ts";
import { contentOf, isNamespaced } from "./elements.ts";
import { MarkupError } from "./error.ts";
import { type ScannedTag, scanTag } from "./tag.ts";
import { CDATA_CLOSE, CDATA_OPEN, type Dialect, type Plain, type Tag, type Token } from "./tokens.ts";

const HTML_TAG = /<\/?[a-z]/iy;
const XML_TAG = /<\/?[\p{L}_:]/uy;
const NAMESPACED_TAG = /<\/?[a-z][\w.-]*:[^\s/>]/iy;
const SCRIPT_MARK = /<!--(?!-?>)|<\/?script(?=[\t\n\f\r />])|-->/iy;

/**
 * Cuts markup into tokens that cover it without gaps. A template's CDATA section may have code in it: in XML it is
 * then cut into several tokens, and in HTML its wrapper is left out.
 */
export function tokenize(source: string, dialect?: Dialect): Token[] {
  const tokenizer = new Tokenizer(dialect, dialect ? dialect.format === "xml" : declaresXml(source));
  tokenizer.read(source, 0);
  tokenizer.checkClosed(source);
  return tokenizer.tokens;
}

export function declaresXml(source: string): boolean {
  return /^\uFEFF?\s*<\?xml\s/.test(source);
}

class Tokenizer {
  readonly tokens: Token[] = [];
  /** The open element whose content is not markup. */
  #textElement: Tag | undefined;
  readonly #dialect: Dialect | undefined;
  readonly #isXml: boolean;
  /** The open elements that switch between HTML and SVG or MathML. */
  readonly #namespaceStack: string[] = [];
  #depthAtLastBlock = 0;
  /**
   * The HTML tokenizer's script state: 0 normally, 1 after `<!--`, and 2 after `<!--` and then `<script`, where a
   * browser takes the next `</script>` for script text.
   */
  #scriptEscapes = 0;

  constructor(dialect: Dialect | undefined, isXml: boolean) {
    this.#dialect = dialect;
    this.#isXml = isXml;
  }

  read(source: string, from: number, inCdata = false): void {
    const marks = /<|#\{|-->/g;
    let textStart = from;
    const flush = (end: number): void => {
      if (end > textStart) this.tokens.push({ type: "text", start: textStart, end });
    };

    marks.lastIndex = from;
    for (let mark = marks.exec(source); mark; mark = marks.exec(source)) {
      const token = this.#tokenAt(source, mark.index, inCdata);
      if (!token) continue;
      flush(token.start);
      if (token.type !== "cdata" || !this.#dialect) this.tokens.push(token);
      else if (this.#isXml) this.#readXmlCdata(source, token.start, this.#dialect);
      else this.#readCdata(source, token);
      textStart = marks.lastIndex = Math.max(token.end, this.tokens.at(-1)?.end ?? 0);
    }
    flush(source.length);
  }

  /**
   * The CDATA wrapper is left out of HTML output, so a browser reads the content as markup, and it is tokenized as
   * such.
   */
  #readCdata(source: string, section: Plain): void {
    const hasCode = /#\{|<\?js\s/.test(source.slice(section.start, section.end));
    if (!hasCode) this.tokens.push(section);
    else this.read(source.slice(0, section.end - CDATA_CLOSE.length), section.start + CDATA_OPEN.length, true);
  }

  /**
   * A section that contains tags is HTML for a feed reader, so it is tokenized as HTML and its holes are escaped for
   * that.
   */
  #readXmlCdata(source: string, start: number, dialect: Dialect): void {
    const parts = cutSection(source, start, dialect);
    const hasTags = parts.some((part) => part.type === "cdata" && /<[a-z]/i.test(source.slice(part.start, part.end)));
    if (parts.length === 1 || !hasTags) {
      for (const part of parts) this.tokens.push(part);
      return;
    }
    const end = parts.at(-1)?.end ?? start;
    const ends = new Map(parts.map((part) => [part.type === "cdata" ? -1 : part.start, part.end]));
    const inner = new Tokenizer(
      { format: "html", holeEnd: (at) => ends.get(at), codeEnd: (at) => ends.get(at) },
      false,
    );
    inner.read(source.slice(0, end - CDATA_CLOSE.length), start + CDATA_OPEN.length, true);
    inner.checkClosed(source);
    this.tokens.push({ type: "cdata", start, end: start + CDATA_OPEN.length, opensHtml: true });
    for (const token of inner.tokens) this.tokens.push(token);
    this.tokens.push({ type: "cdata", start: end - CDATA_CLOSE.length, end });
  }

  checkClosed(source: string): void {
    const open = this.#textElement;
    if (open) throw new MarkupError(`This <${open.name}> has no </${open.name}>.`, source, open.start);
  }

  #tokenAt(source: string, start: number, inCdata: boolean): Token | undefined {
    const isAt = (pattern: RegExp): string | undefined => {
      pattern.lastIndex = start;
      return pattern.exec(source)?.[0];
    };
    if (source[start] === "#") {
      const end = this.#dialect?.holeEnd(start);
      return end === undefined ? undefined : { type: "hole", start, end };
    }
    const codeEnd = source.startsWith("<?", start) ? this.#dialect?.codeEnd(start) : undefined;
    if (codeEnd !== undefined) return this.#code(source, start, codeEnd);

    const open = this.#textElement;
    if (open?.content === "script") {
      const wasDoubleEscaped = this.#scriptEscapes === 2;
      this.#trackScriptEscapes(isAt(SCRIPT_MARK));
      if (wasDoubleEscaped) return undefined;
    }
    if (source[start] !== "<") return undefined;
    if (open && endsElement(source, start, open.name)) {
      this.#textElement = undefined;
      return { ...scanTag(source, start, this.#dialect), foreign: open.foreign, content: open.content };
    }
    // Only a template has tags of its own, and CDATA, inside a title or a textarea.
    if (open && (open.content !== "text" || !this.#dialect)) return undefined;

    if (isAt(NAMESPACED_TAG)) return inCdata ? this.#literalTag(source, start) : this.#tag(source, start);
    if (this.#dialect?.format === "text" || this.#dialect?.format === "json") return undefined;
    const asBrowser = this.#dialect?.format === "html";
    if (open) return source.startsWith(CDATA_OPEN, start) ? scanDeclaration(source, start, asBrowser) : undefined;
    if (isAt(this.#isXml ? XML_TAG : HTML_TAG)) return this.#tag(source, start);
    return isAt(/<!|<\?[a-z=]/iy) ? scanDeclaration(source, start, asBrowser) : undefined;
  }

  /** An `<svg>` that each branch of an `if` opens is one element, not two. */
  #code(source: string, start: number, end: number): Plain {
    if (/^<\?js[\s}]*else\b/.test(source.slice(start, end))) this.#namespaceStack.splice(this.#depthAtLastBlock);
    if (!/^<\?js\s*\}\s*\?>/.test(source.slice(start, end))) this.#depthAtLastBlock = this.#namespaceStack.length;
    return { type: "code", start, end };
  }

  #trackScriptEscapes(mark: string | undefined): void {
    const before = this.#scriptEscapes;
    if (mark === "-->") this.#scriptEscapes = 0;
    else if (mark === "<!--") this.#scriptEscapes ||= 1;
    else if (mark?.[1] === "/") this.#scriptEscapes = before === 2 ? 1 : 0;
    else if (mark && before === 1) this.#scriptEscapes = 2;
  }

  /** In a CDATA section a namespaced tag is not the template's: it loses its name and is written like any other. */
  #literalTag(source: string, start: number): Tag {
    return { ...this.#tag(source, start), name: "" };
  }

  #tag(source: string, start: number): Tag {
    const scanned = scanTag(source, start, this.#dialect);
    const isSvgOrMath = this.#trackNamespace(scanned);
    const foreign = isSvgOrMath || this.#isXml;
    // To XML a script is like any element, but a template's holes in it must still be escaped as code.
    const mayHoldText = !this.#isXml || this.#dialect !== undefined;
    const hasContent = scanned.type === "open" && !scanned.selfClosing && mayHoldText && !isNamespaced(scanned.name);
    const content = hasContent ? contentOf(scanned.name, foreign) : undefined;
    // This is not a spread, which on Node 20 would give each tag a new hidden class.
    const tag: Tag = Object.assign(scanned, { foreign, content });
    if (tag.content) this.#textElement = tag;
    return tag;
  }

  /** Notes where SVG and MathML start and end, and tells whether this tag is theirs. */
  #trackNamespace({ type, name, selfClosing }: ScannedTag): boolean {
    const lower = name.toLowerCase();
    const isRoot = lower === "svg" || lower === "math";
    const foreign = isRoot || (this.#namespaceStack.at(-1) ?? "foreignobject") !== "foreignobject";
    if (type === "close" && this.#namespaceStack.at(-1) === lower) this.#namespaceStack.pop();
    else if (type === "open" && !selfClosing && (isRoot || lower === "foreignobject")) this.#namespaceStack.push(lower);
    return foreign;
  }
}

/** A CDATA section as its code and the text between. It ends at the first `]]>` that is not in code. */
function cutSection(source: string, start: number, dialect: Dialect): Token[] {
  const parts: Token[] = [];
  const marks = /#\{|<\?|\]\]>/g;
  let textStart = start;
  marks.lastIndex = start;
  for (let mark = marks.exec(source); mark; mark = marks.exec(source)) {
    if (mark[0] === CDATA_CLOSE) return [...parts, { type: "cdata", start: textStart, end: marks.lastIndex }];
    const isHole = mark[0] === "#{";
    const end = isHole ? dialect.holeEnd(mark.index) : dialect.codeEnd(mark.index);
    if (end === undefined) continue;
    parts.push(
      { type: "cdata", start: textStart, end: mark.index },
      { type: isHole ? "hole" : "code", start: mark.index, end },
    );
    textStart = marks.lastIndex = end;
  }
  throw new MarkupError('This CDATA section has no "]]>".', source, start);
}

function endsElement(source: string, start: number, name: string): boolean {
  const end = start + name.length + 2;
  return (
    source.slice(start, end).toLowerCase() === `</${name.toLowerCase()}` && /[\t\n\f\r />]/.test(source[end] ?? "")
  );
}
