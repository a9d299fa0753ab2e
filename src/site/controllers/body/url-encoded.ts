import { markedEncoding } from "../../../http/text.ts";
import type { Entry } from "../../../url/fields.ts";
import { decode, formCharset, isUtf8, notText } from "./text.ts";

const LONE_PERCENT = /%(?![\da-f]{2})/i;

/** A form that is not UTF-8 after all is read in the charset that its field `_charset_` names. */
export function parseUrlEncoded(bytes: Uint8Array, charset: string): Entry[] {
  try {
    return parse(bytes, charset);
  } catch (error) {
    const label = /(?:^|&)_charset_=([\w-]{1,40})/.exec(new TextDecoder().decode(bytes))?.[1];
    const named = label && isUtf8(charset) && formCharset(label);
    if (!named) throw error;
    return parse(bytes, named);
  }
}

function parse(bytes: Uint8Array, charset: string): Entry[] {
  const encoding = markedEncoding(bytes) ?? charset;
  // In an older charset, a character's second byte may stand unescaped. So each byte is first kept as one character.
  const text = isUnicode(encoding)
    ? decode(bytes, encoding)
    : Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
  const unescapePart = isUnicode(charset) ? unescapeUtf8 : (part: string): string => unescapeBytes(part, charset);

  // A body that was kept in a file ends in white space; a value's own would be escaped.
  let end = text.length;
  while (end > 0 && text.charCodeAt(end - 1) <= 32) end--;
  const spaced = text.replaceAll("+", " ");
  const entries: Entry[] = [];
  // `split` would take longer than all the rest.
  for (let start = 0; start < end; ) {
    const ampersand = text.indexOf("&", start);
    const pair = spaced.slice(start, ampersand < 0 ? end : ampersand);
    start += pair.length + 1;
    const equals = pair.indexOf("=");
    if (equals >= 0) entries.push([unescapePart(pair.slice(0, equals)), unescapePart(pair.slice(equals + 1))]);
    else if (pair) entries.push([unescapePart(pair), ""]);
  }
  return entries;
}

function isUnicode(charset: string): boolean {
  return isUtf8(charset) || /^utf-16/i.test(charset);
}

/** A `%` that starts no escape stands for itself. */
function unescapeUtf8(part: string): string {
  if (!part.includes("%")) return part;
  try {
    return decodeURIComponent(LONE_PERCENT.test(part) ? part.split(LONE_PERCENT).join("%25") : part);
  } catch {
    throw notText("utf-8");
  }
}

function unescapeBytes(part: string, charset: string): string {
  const unescaped = part.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  return decode(
    Uint8Array.from(unescaped, (character) => character.charCodeAt(0)),
    charset,
    true,
  );
}
