import { checkOption } from "../../base/options.ts";

/**
 * A pattern of `extractPrefix`, which turns a path segment into a value, or gives `undefined` if it does not match. A
 * RegExp must match the whole segment.
 */
export type SegmentPattern = RegExp | ((segment: string) => unknown);

/** The variables that a set of segment patterns yields. */
export type Extracted<Patterns> = {
  -readonly [Name in keyof Patterns]: Patterns[Name] extends (segment: string) => infer Value
    ? Exclude<Value, undefined>
    : string;
};

/**
 * Reads a path segment of decimal digits, with or without a minus, as a safe integer for `extractPrefix`.
 *
 * @example
 * controller().extractPrefix({ id: integer });
 */
export function integer(segment: string): number | undefined {
  const value = /^(?:\d+|-[1-9]\d*)$/.test(segment) ? Number(segment) : Number.NaN;
  return Number.isSafeInteger(value) ? value : undefined;
}

/**
 * Reads any one path segment as decoded text for `extractPrefix`.
 *
 * @example
 * controller().extractPrefix({ slug: text });
 */
export function text(segment: string): string {
  return segment;
}

/** Gives the named values of a path's first segments, or nothing unless every pattern matches. */
export function prefixReader(
  patterns: Readonly<Record<string, SegmentPattern>>,
): (path: readonly string[]) => [string, unknown][] | undefined {
  const readers = Object.entries(patterns).map(([name, pattern]) => [name, segmentReader(name, pattern)] as const);
  checkOption(readers.length > 0, "extractPrefix", "give at least one pattern, such as { id: integer }.");

  return (path) => {
    if (path.length < readers.length) return undefined;
    const values: [string, unknown][] = [];
    for (const [name, read] of readers) {
      const value = read(path[values.length] ?? "");
      if (value === undefined) return undefined;
      values.push([name, value]);
    }
    return values;
  };
}

function segmentReader(name: string, pattern: SegmentPattern): (segment: string) => unknown {
  if (typeof pattern === "function") return pattern;
  checkOption(pattern instanceof RegExp, "extractPrefix", `${name} must be integer, text, a RegExp or a function.`);
  const whole = new RegExp(`^(?:${pattern.source})$`, pattern.flags.replace(/[gmy]/g, ""));
  return (segment) => (whole.test(segment) ? segment : undefined);
}
