/** The encoding that a byte-order mark names, if the bytes start with one. */
export function markedEncoding([first, second, third]: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" | undefined {
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  return first === 0xef && second === 0xbb && third === 0xbf ? "utf-8" : undefined;
}

/** Text holds no NUL, so one in the first two bytes is half of an ASCII character. */
export function unmarkedUtf16([first, second]: Uint8Array): string | undefined {
  if (first && second === 0) return "utf-16le";
  return first === 0 && second ? "utf-16be" : undefined;
}
