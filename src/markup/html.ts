import { MarkupError } from "./error.ts";
import * as escapers from "./escape/index.ts";
import { Markup, ScriptedMarkup } from "./markup.ts";
import { Placer } from "./places/index.ts";
import type { Piece } from "./places/piece.ts";
import { tokenize } from "./tokenizer.ts";

/** Gives text; or several texts, between which a nonce goes. */
type Step = string | ((values: readonly unknown[]) => string | readonly string[]);

const HOLE = "#{}";

/** A literal's strings are the same object each time it is evaluated, so each literal is read once. */
const plans = new WeakMap<TemplateStringsArray, readonly Step[]>();

/**
 * Tags a template literal as HTML, and escapes each value for its place just as a template does. Throws where no
 * escaping could make a value safe, and on a tag that is left unfinished.
 *
 * @example
 * html`<a href="/search?q=${query}">${query}</a>`;
 */
export function html(strings: TemplateStringsArray, ...values: unknown[]): Markup {
  let steps = plans.get(strings);
  if (!steps) {
    if (!strings?.raw) throw new TypeError("html is a tag for template literals. For text that you trust, use raw().");
    steps = plan(strings);
    plans.set(strings, steps);
  }
  let written = "";
  let parts: string[] | undefined;
  for (const step of steps) {
    const text = typeof step === "string" ? step : step(values);
    if (typeof text === "string") written += text;
    else {
      parts ??= [];
      for (const [index, part] of text.entries()) {
        if (index > 0) parts.push(written);
        written = index > 0 ? part : written + part;
      }
    }
  }
  return parts ? new ScriptedMarkup([...parts, written]) : new Markup(written);
}

function plan(strings: TemplateStringsArray): Step[] {
  const source = strings.join(HOLE);
  const indices = new Map<number, number>();
  strings.slice(0, -1).reduce((offset, text, index) => {
    indices.set(offset + text.length, index);
    return offset + text.length + HOLE.length;
  }, 0);

  const holeEnd = (start: number): number | undefined => (indices.has(start) ? start + HOLE.length : undefined);
  const tokens = tokenize(source, { format: "html", holeEnd, codeEnd: () => undefined });
  const placer = new Placer(source, (start, end) => source.slice(start, end), "html");
  const pieces = tokens.flatMap((token, index) => placer.place(token, tokens[index + 1]));

  const placed = new Set(
    pieces.flatMap((piece) => (typeof piece === "string" ? [] : piece.holes.map((hole) => hole.start))),
  );
  const lost = [...indices.keys()].find((start) => !placed.has(start));
  if (lost !== undefined) throw new MarkupError("A value cannot stand in a comment or a declaration.", source, lost);
  return pieces.map((piece) => stepOf(piece, indices));
}

function stepOf(piece: Piece, indices: ReadonlyMap<number, number>): Step {
  if (typeof piece === "string") return piece;
  if (piece.escaper === "nonceAttribute") return () => ["", ""];
  const escaper = ESCAPERS[piece.escaper] as (...parameters: unknown[]) => string;
  const positions = piece.holes.map(({ start }) => indices.get(start) ?? 0);
  const write = (values: readonly unknown[]): string =>
    escaper(...piece.constants, ...positions.map((position) => values[position]));
  const [position = 0] = positions;
  return piece.escaper === "text"
    ? (values) => (hasScripts(values[position]) ? splitAtNonces(values[position]) : write(values))
    : write;
}

function hasScripts(value: unknown): boolean {
  return value instanceof ScriptedMarkup || (Array.isArray(value) && value.some(hasScripts));
}

/** A value between tags, cut wherever a nonce goes. */
function splitAtNonces(value: unknown): readonly string[] {
  if (value instanceof ScriptedMarkup) return value.parts;
  if (!Array.isArray(value)) return [escapers.text(value)];
  const parts = [""];
  for (const [first, ...rest] of value.map(splitAtNonces)) parts.push(`${parts.pop()}${first}`, ...rest);
  return parts;
}

const ESCAPERS: typeof escapers = escapers;
