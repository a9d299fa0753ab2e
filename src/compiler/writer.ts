import type { Span } from "../markup/tokens.ts";

/** A call of another template, which may have to be waited for. */
export interface CallSite extends Span {
  /** The partial's file name, if the tag tells it. */
  readonly callee: string | undefined;
}

/** A stretch of generated code that is the author's own. */
export interface Copy extends Span {
  readonly sourceStart: number;
  readonly isStatements: boolean;
}

/** Generated code, with a note of where each part of it came from. */
export class CodeWriter {
  code = "";
  readonly copies: Copy[] = [];
  readonly calls: CallSite[] = [];
  /** Code that is checked, and then left out. */
  readonly dropped: Span[] = [];
  readonly #source: string;
  #depth: number;

  constructor(source: string, depth: number) {
    this.#source = source;
    this.#depth = depth;
  }

  add(code: string): this {
    this.code += code;
    return this;
  }

  line(code = ""): this {
    return this.add(`\n${"  ".repeat(this.#depth)}${code}`);
  }

  /** Ends the current line with a block that holds what `write` writes. */
  block(write: () => void): this {
    this.add("{");
    this.#depth++;
    write();
    this.#depth--;
    return this.line("}");
  }

  copy(sourceStart: number, sourceEnd: number, isStatements: boolean): this {
    const start = this.code.length;
    this.add(this.#source.slice(sourceStart, sourceEnd));
    this.copies.push({ start, end: this.code.length, sourceStart, isStatements });
    return this;
  }

  call(callee: string | undefined, write: () => void): this {
    const start = this.code.length;
    write();
    this.calls.push({ start, end: this.code.length, callee });
    return this;
  }

  /** The last of the author's code that starts at or before a generated offset. */
  copyAt(offset: number): Copy | undefined {
    let [low, high] = [-1, this.copies.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((this.copies[middle]?.start ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    return this.copies[low];
  }

  /** The place in the template that is nearest to a generated offset. */
  sourceOffset(offset: number): number {
    const copy = this.copyAt(offset);
    return copy ? copy.sourceStart + Math.min(offset, copy.end) - copy.start : 0;
  }
}
