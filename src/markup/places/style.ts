import type { Hole } from "../tokens.ts";
import { type Piece, refuse, write } from "./piece.ts";
import { couldComplete } from "./script.ts";

/** Follows CSS far enough to know whether a hole stands in a value, or in a string, a comment or `url()`. */
export class StylePlace {
  readonly isAtRest = true;
  /** What will end the string, comment or `url(` that is open. */
  #closer = "";
  #tail = "";

  read(text: string): void {
    this.#tail = text.slice(-8);
    for (const [token] of text.matchAll(/\\.|\/\*|\*\/|url\((?!\s*["'])|["')]/gis)) {
      if (token === this.#closer) this.#closer = "";
      else if (!this.#closer) this.#closer = CLOSERS[token.toLowerCase()] ?? "";
    }
  }

  place(hole: Hole): Piece[] {
    if (this.#tail.endsWith("\\") || couldComplete(this.#tail, "</style")) {
      return [refuse(hole, 'after "<" or "\\" in a style', "Put a space before it.")];
    }
    return [write(this.#closer ? "styleString" : "styleValue", hole)];
  }
}

const CLOSERS: Readonly<Record<string, string>> = { '"': '"', "'": "'", "/*": "*/", "url(": ")" };
