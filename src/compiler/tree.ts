import type { Piece } from "../markup/places/piece.ts";
import type { Span, Tag } from "../markup/tokens.ts";

export interface Output {
  readonly type: "output";
  readonly pieces: Piece[];
}

/** The statements of a `<?js … ?>` block. */
export interface Statements extends Span {
  readonly type: "statements";
}

/** A namespaced tag. */
export interface Element {
  readonly type: "element";
  readonly tag: Tag;
  readonly namespace: string;
  readonly name: string;
  readonly children: TemplateNode[];
  /** Whether it stands straight after `<pre>` or `<textarea>`. */
  readonly isLeading: boolean;
  /** Whether it stands inside a string of a JSON template, where what it writes must be escaped. */
  readonly inString: boolean;
  /** For a namespace that may not be registered at run time: the start and end tags as plain output. */
  readonly verbatim: { readonly open: Piece[]; readonly close: Piece[] } | undefined;
}

export type TemplateNode = Output | Statements | Element;

export interface Tree {
  readonly children: readonly TemplateNode[];
  /** The text of each `<?import … ?>`, from its keyword. */
  readonly imports: readonly Span[];
  /** The type in `<?attributes … ?>`. */
  readonly attributesType: Span | undefined;
}

export const OWN_NAMESPACES: readonly string[] = ["content", "relative", "utopia"];
