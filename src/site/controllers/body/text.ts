import { BodyError } from "./error.ts";

const UTF8 = /* @__PURE__ */ new TextDecoder("utf-8", { fatal: true });
const UTF8_WITH_MARK = /* @__PURE__ */ new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
const PARAMETER = /;\s*([\w*-]+)\s*=\s*(?:"((?:\\"|[^"])*)"(?=\s*(?:;|$))|([^;]*))/g;

export const isUtf8 = (charset: string): boolean => charset === "utf-8" || /^utf-?8$/i.test(charset);

export function decode(bytes: Uint8Array, charset: string, keepMark = false): string {
  try {
    if (isUtf8(charset)) return (keepMark ? UTF8_WITH_MARK : UTF8).decode(bytes);
    const decoder = new TextDecoder(charset, { fatal: true, ignoreBOM: keepMark });
    // Given all at once, some versions of Node read windows-1252 as Latin-1, which has no euro sign.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch (error) {
    if (error instanceof RangeError) throw new BodyError(415, `the charset ${charset} is unknown. Send UTF-8`);
    throw notText(charset);
  }
}

/** The charset that a form's field `_charset_` names (RFC 7578, section 4.6), if a browser can send a form in it. */
export function formCharset(label: string): string | undefined {
  try {
    const { encoding } = new TextDecoder(label);
    return encoding.startsWith("utf-16") ? undefined : encoding;
  } catch {
    return undefined;
  }
}

export function notText(charset: string): BodyError {
  return new BodyError(400, `the body is not ${charset} text. Send UTF-8, or name the charset in Content-Type`);
}

/** A parameter of `Content-Type` or `Content-Disposition`. Browsers do not escape a backslash, so it mostly stands for itself. */
export function parameterOf(header: string, name: string): string | undefined {
  if (!header.includes(";")) return undefined;
  // `matchAll` would copy the pattern at each call.
  PARAMETER.lastIndex = 0;
  for (let match = PARAMETER.exec(header); match; match = PARAMETER.exec(header)) {
    const [, key = "", quoted, bare] = match;
    if (key.toLowerCase() === name) return quoted?.replaceAll('\\"', '"') ?? bare?.trim();
  }
  return undefined;
}
