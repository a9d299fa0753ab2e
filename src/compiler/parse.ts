import { isNamespaced } from "../markup/elements.ts";
import { MarkupError } from "../markup/error.ts";
import { findInvalidSpread, INVALID_SPREAD } from "../markup/places/attribute.ts";
import { Placer } from "../markup/places/index.ts";
import type { Piece, Reader } from "../markup/places/piece.ts";
import { tokenize } from "../markup/tokenizer.ts";
import type { Format, Plain, Span, Tag, Token } from "../markup/tokens.ts";
import { type Bracket, CodeScanner } from "./code.ts";
import type { SourceFile } from "./problem.ts";
import type { Element, TemplateNode, Tree } from "./tree.ts";

const MAX_NESTING = 100;

const ATTRIBUTES = "<?attributes";

/** Brackets must balance inside a namespaced tag, and inside a script, as each is one unit of output. */
interface Frame {
  readonly tag: Tag | undefined;
  readonly element: Element | undefined;
  readonly children: TemplateNode[];
  readonly brackets: Bracket[];
}

export interface ParseOptions {
  readonly format: Format;
  /** Whether a tag belongs to the template language. Any other may be output verbatim. */
  isOwnTag(namespace: string, name: string): boolean;
}

const OPENERS: Readonly<Record<string, string>> = { ")": "(", "]": "[", "}": "{" };

/** A template's text as the author means it: `\#{` is a literal. */
export function readerOf({ text }: SourceFile): Reader {
  return (start, end) => text.slice(start, end).replaceAll("\\#{", "#{");
}

/** Reads a template into a tree, with each hole's escaper chosen. Problems are reported on the file. */
export function parse(file: SourceFile, options: ParseOptions): Tree {
  try {
    return new Parser(file, options).parse();
  } catch (error) {
    if (!(error instanceof MarkupError)) throw error;
    file.report(error.offset, error.reason);
    return { children: [], imports: [], attributesType: undefined };
  }
}

class Parser {
  readonly #file: SourceFile;
  readonly #options: ParseOptions;
  readonly #scanner: CodeScanner;
  readonly #placer: Placer;
  readonly #imports: Span[] = [];
  #attributesType: Span | undefined;
  readonly #outer: Frame[] = [];
  #frame: Frame = { tag: undefined, element: undefined, children: [], brackets: [] };

  constructor(file: SourceFile, options: ParseOptions) {
    this.#file = file;
    this.#options = options;
    this.#scanner = new CodeScanner(file, options.format);
    this.#placer = new Placer(file.text, readerOf(file), options.format);
  }

  parse(): Tree {
    const tokens = tokenize(this.#file.text, this.#scanner);
    for (const [index, token] of tokens.entries()) {
      if (this.#file.hasTooManyProblems) break;
      if (token.type === "code") this.#code(token);
      else if (token.type === "open" && isNamespaced(token.name)) this.#open(token);
      else if (token.type === "close" && isNamespaced(token.name)) this.#close(token);
      else this.#output(token, tokens[index + 1]);
    }
    for (let { tag } = this.#frame; tag; { tag } = this.#frame) {
      this.#file.report(tag.start, `<${tag.name}> is never closed. Add </${tag.name}>, or write <${tag.name}/>.`);
      this.#leave();
    }
    this.#checkBrackets("before the template ends");
    return { children: this.#frame.children, imports: this.#imports, attributesType: this.#attributesType };
  }

  #output(token: Token, next: Token | undefined): void {
    const isDeclaration = token.type === "doctype" || token.type === "instruction";
    if (isDeclaration && /[^\\]#\{/.test(this.#file.text.slice(token.start, token.end))) {
      this.#file.report(token.start, `A hole cannot stand in this ${token.type}. Write all of it with #{raw(…)}.`);
    }
    const pieces = this.#placer.place(token, next);
    this.#checkRefusals(pieces);
    const { children } = this.#frame;
    if (children.at(-1)?.type !== "output") children.push({ type: "output", pieces: [] });
    const last = children.at(-1);
    if (last?.type === "output") for (const piece of pieces) last.pieces.push(piece);

    if (token.type === "open" && token.content && token.content !== "text") this.#enter(token, undefined, children);
    else if (token.type === "close" && token.content && token.content !== "text") this.#leave(token);
  }

  #checkRefusals(pieces: readonly Piece[]): void {
    for (const piece of pieces) {
      if (typeof piece === "string" || piece.escaper !== "rawOnly") continue;
      const start = piece.holes[0]?.start ?? 0;
      if (!this.#scanner.rawHoles.has(start)) this.#file.report(start, String(piece.constants[0]));
    }
  }

  #code({ start, end }: Plain): void {
    const { text } = this.#file;
    if (text.startsWith("<?import", start)) this.#imports.push({ start: start + 2, end: end - 2 });
    if (text.startsWith(ATTRIBUTES, start)) {
      if (this.#attributesType)
        this.#file.report(start, `A template has one ${ATTRIBUTES} … ?>. Join the two types with &.`);
      this.#attributesType ??= { start: start + ATTRIBUTES.length, end: end - 2 };
    }
    if (!text.startsWith("<?js", start)) return;
    if (!this.#placer.allowsStatements) {
      this.#file.report(
        start,
        "Statements cannot stand inside a script's string, comment or regular expression. Use a hole.",
      );
    }
    this.#frame.children.push({ type: "statements", start: start + 4, end: end - 2 });
    for (const bracket of this.#scanner.brackets.get(start) ?? []) this.#bracket(bracket);
  }

  #bracket(bracket: Bracket): void {
    const { brackets, tag } = this.#frame;
    const { character, offset } = bracket;
    const opener = OPENERS[character];
    if (!opener) {
      brackets.push(bracket);
      if (brackets.length > MAX_NESTING) throw this.#tooDeep(offset);
      return;
    }
    const open = brackets.pop();
    if (open?.character === opener) return;
    const inside = tag ? ` inside the <${tag.name}> at ${this.#file.lineAndColumn(tag.start)}` : "";
    const cause = open
      ? `does not close the "${open.character}" at ${this.#file.lineAndColumn(open.offset)}`
      : `has no "${opener}"${inside}`;
    this.#file.report(offset, `This "${character}" ${cause}. Brackets and tags must nest.`);
  }

  #open(tag: Tag): void {
    const [, namespace = "", name = ""] = /^([^:]*):(.*)$/s.exec(tag.name.normalize()) ?? [];
    const verbatim = this.#options.isOwnTag(namespace, name)
      ? undefined
      : { open: this.#placer.place(tag, undefined), close: [] };
    const isLeading = this.#placer.dropsLineFeed(tag.start);
    // The children of these tags are written in place, and their holes are escaped for the string already.
    const inString = this.#placer.inJsonString && !verbatim && !/^utopia:(?:fill|environment|defer)$/.test(tag.name);
    const element: Element = { type: "element", tag, namespace, name, children: [], isLeading, inString, verbatim };
    for (const { holes } of [tag.nameRun, ...tag.attributes.map((attribute) => attribute.name)]) {
      const hint = "For a tag that is chosen at run time, write #{partial(tag, attributes)}.";
      if (holes[0]) this.#file.report(holes[0].start, `A hole cannot stand in a name here. ${hint}`);
    }
    const invalidSpread = findInvalidSpread(tag, readerOf(this.#file));
    if (invalidSpread) this.#file.report(invalidSpread.name.start, INVALID_SPREAD);
    this.#frame.children.push(element);
    if (!tag.selfClosing) this.#enter(tag, element, element.children);
  }

  #close(tag: Tag): void {
    const open = this.#frame.tag;
    if (open?.name === tag.name) {
      this.#frame.element?.verbatim?.close.push(...this.#placer.place(tag, undefined));
      this.#leave(tag);
    } else if (!open) {
      this.#file.report(tag.start, `</${tag.name}> closes nothing. Remove it, or add <${tag.name}> before it.`);
    } else {
      const cause = `</${tag.name}> does not match the <${open.name}> at ${this.#file.name}:${this.#file.lineAndColumn(open.start)}.`;
      this.#file.report(tag.start, `${cause} Close that one first, or write <${open.name}/>.`);
      // Recover by assuming a missing end tag, or else a misspelt one, so that the rest of the file gives no follow-on
      // errors.
      const isOuter = this.#outer.some((frame) => frame.tag?.name === tag.name);
      while (isOuter && this.#frame.tag?.name !== tag.name) this.#leave();
      this.#leave();
    }
  }

  #enter(tag: Tag, element: Element | undefined, children: TemplateNode[]): void {
    this.#outer.push(this.#frame);
    if (this.#outer.length > MAX_NESTING) throw this.#tooDeep(tag.start);
    this.#frame = { tag, element, children, brackets: [] };
  }

  #leave(end?: Tag): void {
    if (end) this.#checkBrackets(`before the </${end.name}> at ${this.#file.lineAndColumn(end.start)}`);
    this.#frame = this.#outer.pop() ?? this.#frame;
  }

  #checkBrackets(when: string): void {
    for (const { character, offset } of this.#frame.brackets) {
      const closer = Object.keys(OPENERS).find((each) => OPENERS[each] === character);
      this.#file.report(offset, `This "${character}" is not closed ${when}. Add <?js ${closer} ?>.`);
    }
  }

  #tooDeep(offset: number): MarkupError {
    const reason = `Tags or brackets are nested more than ${MAX_NESTING} deep. Move a part into a partial.`;
    return new MarkupError(reason, this.#file.text, offset);
  }
}
