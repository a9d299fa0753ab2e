import { readSource } from "./decode.ts";
import { type FoundFile, walk } from "./folder.ts";
import { fileProblem, type Problem, type SourceFile } from "./problem.ts";

/** Its group is the locale. */
export const MESSAGES = /^\/_messages(?:\.([a-z]{2,3}(?:[-_][a-z\d]{1,8})*))?\.(?:ya?ml|json)$/i;

export const templatePattern = (markdown: boolean): RegExp => (markdown ? /\.(?:xnode|md|markdown)$/i : /\.xnode$/i);
export const isMarkdown = (path: string): boolean => /\.(?:md|markdown)$/i.test(path);
export const withoutExtension = (path: string): string => path.slice(0, path.lastIndexOf("."));

/** The files under `pages/`, without those of editors, and what has been found wrong with them. */
export class Sources {
  readonly found: readonly FoundFile[];
  readonly #problems: Problem[] = [];
  readonly #notes: Problem[] = [];
  readonly #read: SourceFile[] = [];

  constructor(folder: string) {
    this.found = walk(folder, (name) => /^[.#]|^node_modules$/.test(name));
  }

  /** The files that match, each under its key. Two with one key are a problem. */
  select(
    pattern: RegExp,
    keyOf: (path: string) => string,
    among: readonly FoundFile[] = this.found,
  ): [string, FoundFile][] {
    const byKey = new Map<string, FoundFile>();
    for (const file of among.filter(({ path }) => pattern.test(path))) {
      const twin = byKey.get(keyOf(file.path));
      if (twin) this.report(file.path, `It has the same job as pages${twin.path}. Keep one.`);
      else byKey.set(keyOf(file.path), file);
    }
    return [...byKey];
  }

  read({ path, onDisk }: FoundFile): SourceFile {
    const file = readSource(onDisk, `pages${path}`);
    this.#read.push(file);
    return file;
  }

  /** A problem with a file as a whole. */
  report(path: string, message: string): void {
    this.#problems.push(fileProblem(`pages${path}`, message));
  }

  note(path: string, message: string): void {
    this.#notes.push(fileProblem(`pages${path}`, message));
  }

  allNotes(): Problem[] {
    return [...this.#notes, ...this.#read.flatMap(({ notes }) => notes)];
  }

  allProblems(): Problem[] {
    const byPlace = (first: Problem, second: Problem): number =>
      first.line - second.line || first.column - second.column;
    const faulty = this.#read.filter(({ problems }) => problems.length > 0);
    faulty.sort((first, second) => (first.name < second.name ? -1 : 1));
    return [...this.#problems, ...faulty.flatMap(({ problems }) => problems.sort(byPlace))];
  }
}
