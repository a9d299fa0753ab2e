import { markedEncoding, unmarkedUtf16 } from "../../http/text.ts";

export interface DecodedStyle {
  readonly text: string;
  /** Where the first byte stands that is not UTF-8, in a file that names no other encoding. */
  readonly firstGuess: number | undefined;
}

const CHARSET = /^@charset\s+["']([^"']*)["'];/i;

/** Reads a style sheet by its byte-order mark, else by its `@charset`, else as UTF-8, and at last as Windows-1252. */
export function decodeStyle(bytes: Uint8Array): DecodedStyle {
  const start = new TextDecoder().decode(bytes.subarray(0, 100));
  const named = CHARSET.exec(start)?.[1] ?? "";
  // A label that could be read as ASCII is not in UTF-16, and an editor that saves as UTF-8 leaves the old label.
  const isStale = /^utf-?16/i.test(named) || decode(bytes, "utf-8") !== undefined;
  const text = decode(bytes, markedEncoding(bytes) ?? unmarkedUtf16(bytes) ?? (isStale ? "utf-8" : named));
  const firstGuess = text === undefined ? Math.max(0, new TextDecoder().decode(bytes).indexOf("\uFFFD")) : undefined;
  const whole = (text ?? decode(bytes, "windows-1252") ?? "").replace(/^\uFEFF+/, "").replace(/\cZ$/, "");
  // Spaces stand in for the rule, so that every other place stays where it is.
  return { text: whole.replace(CHARSET, (rule) => " ".repeat(rule.length)), firstGuess };
}

function decode(bytes: Uint8Array, encoding: string): string | undefined {
  try {
    const decoder = new TextDecoder(encoding, { fatal: true });
    // Given all at once, some versions of Node read windows-1252 as Latin-1, which has no euro sign.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}
