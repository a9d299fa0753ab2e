export const CDATA_OPEN = "<![CDATA[";
export const CDATA_CLOSE = "]]>";
/** Ends a CDATA section and starts another, so that the text on its two sides cannot join into `]]>`. */
export const CDATA_SPLIT = "]]><![CDATA[";

/** The rules by which a template is read and written. */
export type Format = "html" | "xml" | "text" | "json";

/** A stretch of the source, from `start` up to `end`. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** `#{…}`, delimiters included. */
export interface Hole extends Span {
  readonly type: "hole";
}

/** A name or a value, with the holes in it. */
export interface Run extends Span {
  readonly holes: readonly Hole[];
}

/** It starts with the white space before its name. */
export interface Attribute extends Span {
  readonly name: Run;
  /** Without its quotes. */
  readonly value: Run | undefined;
  readonly quote: '"' | "'" | "";
}

/** How an element's content is read: as script, as style, or as text with entities and no tags. */
export type TextKind = "script" | "style" | "text";

export interface Tag extends Span {
  readonly type: "open" | "close";
  readonly name: string;
  readonly nameRun: Run;
  readonly attributes: readonly Attribute[];
  readonly selfClosing: boolean;
  /** Whether XML's rules hold for it, as they do for `svg` and `math` and inside them. */
  readonly foreign: boolean;
  /** Set on both tags of an element whose content is not markup. */
  readonly content: TextKind | undefined;
}

export interface Plain extends Span {
  /** `code` is a processing instruction that the dialect claims. */
  readonly type: "text" | "comment" | "doctype" | "instruction" | "cdata" | "code";
  /** Set on the opening of an XML template's CDATA section that has HTML and code in it. Tokens of HTML follow. */
  readonly opensHtml?: true;
}

export type Token = Plain | Hole | Tag;

/** What a template language adds to markup. Each method gives the end of what starts there, or nothing. */
export interface Dialect {
  readonly format: Format;
  /** Asked at each `#{`. */
  holeEnd(start: number): number | undefined;
  /** Asked at each `<?`. */
  codeEnd(start: number): number | undefined;
}
