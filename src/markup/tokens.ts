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
  /** Whether it is, or stands inside, `svg` or `math`. */
  readonly foreign: boolean;
  /** Set on both tags of an element whose content is not markup. */
  readonly content: TextKind | undefined;
}

export interface Plain extends Span {
  /** `code` is a processing instruction that the dialect claims. */
  readonly type: "text" | "comment" | "doctype" | "instruction" | "cdata" | "code";
}

export type Token = Plain | Hole | Tag;

/** What a template language adds to markup. Each method gives the end of what starts there, or nothing. */
export interface Dialect {
  /** Asked at each `#{`. */
  holeEnd(start: number): number | undefined;
  /** Asked at each `<?`. */
  codeEnd(start: number): number | undefined;
}
