/** The bytes of a file from `start` up to, but not including, `end`. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

/**
 * The one range that a `Range` header asks for. Anything else (several ranges, another unit, bad
 * syntax) gives `undefined`, for the whole file, as RFC 9110 section 14.2 allows.
 */
export function readRange(header: string, size: number): ByteRange | "unsatisfiable" | undefined {
  const [, first, last] = /^bytes=[ \t]*(\d*)-(\d*)$/i.exec(header) ?? [];
  if (first) {
    const start = Number(first);
    if (last && Number(last) < start) return undefined;
    return start < size ? { start, end: last ? Math.min(Number(last) + 1, size) : size } : "unsatisfiable";
  }
  if (!last) return undefined;
  if (Number(last) === 0) return "unsatisfiable";
  // Content-Range has no way to describe a part of an empty file.
  return size === 0 ? undefined : { start: Math.max(0, size - Number(last)), end: size };
}
