import { UserError } from "../base/user-error.ts";
import { type Position, positionFinder } from "../markup/error.ts";

/** A mistake in one of a site's files, with its place. */
export interface Problem extends Position {
  /** From the site's folder. */
  readonly file: string;
  /** The cause, then how to fix it. */
  readonly message: string;
  /** The lines around the place, with a caret under it. */
  readonly frame: string;
}

const MAX_PROBLEMS_IN_A_FILE = 20;
const FRAME_WIDTH = 120;

/**
 * The error for a site that does not compile, with every problem that was found. The message lists each problem with
 * its code frame.
 *
 * @example
 * catch (error) { if (error instanceof SiteError) console.log(error.problems[0].file); }
 */
export class SiteError extends UserError {
  override readonly name = "SiteError";
  readonly problems: readonly Problem[];

  constructor(problems: readonly Problem[]) {
    super(problems.map(formatProblem).join("\n\n"));
    this.problems = problems;
  }
}

/** A decoded file, and what has been found wrong with it. */
export class SourceFile {
  readonly name: string;
  readonly text: string;
  readonly problems: Problem[] = [];
  /** What was probably not meant, but does not stop the build. */
  readonly notes: Problem[] = [];
  /** Where in the text each reported problem stands. */
  readonly offsets = new Map<Problem, number>();
  #find: ((offset: number) => Position) | undefined;

  constructor(name: string, text: string) {
    this.name = name;
    this.text = text;
  }

  /** Whether more problems would only bury the first ones. */
  get hasTooManyProblems(): boolean {
    return this.problems.length >= MAX_PROBLEMS_IN_A_FILE;
  }

  position(offset: number): Position {
    this.#find ??= positionFinder(this.text);
    return this.#find(offset);
  }

  /** `line:column`. */
  lineAndColumn(offset: number): string {
    const { line, column } = this.position(offset);
    return `${line}:${column}`;
  }

  problemAt(offset: number, message: string): Problem {
    const position = this.position(offset);
    return { file: this.name, ...position, message, frame: codeFrame(this.text, position) };
  }

  note(offset: number, message: string): void {
    if (this.notes.length < MAX_PROBLEMS_IN_A_FILE) this.notes.push(this.problemAt(offset, message));
  }

  report(offset: number, message: string): void {
    if (this.hasTooManyProblems) return;
    const problem = this.problemAt(offset, message);
    this.problems.push(problem);
    this.offsets.set(problem, offset);
  }
}

/** A problem with a file as a whole. */
export function fileProblem(file: string, message: string): Problem {
  return { file, line: 1, column: 1, message, frame: "" };
}

export function codeFrame(text: string, { line, column }: Position): string {
  const first = Math.max(1, line - 2);
  const from = Math.max(0, column - FRAME_WIDTH + 30);
  const width = String(line + 1).length;
  const rows = text.split("\n", line + 1).slice(first - 1);
  return rows
    .flatMap((row, index) => {
      // A control character could drive the terminal, and a tab would move the caret.
      const shown = row.slice(from, from + FRAME_WIDTH).replace(/\p{Cc}/gu, " ");
      const numbered = `${first + index === line ? ">" : " "} ${String(first + index).padStart(width)} | ${shown}`;
      const caret = `  ${" ".repeat(width)} | ${" ".repeat(column - 1 - from)}^`;
      return first + index === line ? [numbered.trimEnd(), caret] : numbered.trimEnd();
    })
    .join("\n");
}

export function formatProblem({ file, line, column, message, frame }: Problem): string {
  return `${file}:${line}:${column}: ${message}${frame && `\n${frame}`}`;
}
