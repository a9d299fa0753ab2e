/** A line and a column in a file. */
export interface Position {
  /** Both count from 1. */
  readonly line: number;
  readonly column: number;
}

/** Turns offsets into positions. It finds the lines once, so many look-ups stay cheap. */
export function positionFinder(source: string): (offset: number) => Position {
  const starts = [0, ...Array.from(source.matchAll(/\r\n?|\n/g), (match) => match.index + match[0].length)];
  return (offset) => {
    let [low, high] = [0, starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((starts[middle] ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    return { line: low + 1, column: offset - (starts[low] ?? 0) + 1 };
  };
}

/**
 * The error that `parseMarkup` throws for markup that it cannot read, with the line and column.
 *
 * @example
 * catch (error) { if (error instanceof MarkupError) console.log(error.line, error.column, error.reason); }
 */
export class MarkupError extends SyntaxError {
  override readonly name = "MarkupError";
  readonly reason: string;
  readonly offset: number;
  readonly line: number;
  readonly column: number;

  constructor(reason: string, source: string, offset: number) {
    const { line, column } = positionFinder(source)(offset);
    super(`${line}:${column}: ${reason}`);
    this.reason = reason;
    this.offset = offset;
    this.line = line;
    this.column = column;
  }
}
