import { Buffer } from "node:buffer";

/** Text of up to this many characters is encoded in one pass. */
const LONGEST = 64 * 1024;

/** For text of up to this many characters, a search is quicker than a call of the encoder. */
const SHORT = 256;
const NOT_ASCII = /[^\0-\x7f]/;

/** Used only within one call, and what leaves it is a copy. So no response can hold another's bytes. */
const scratch = Buffer.allocUnsafeSlow(3 * LONGEST);

/**
 * Text as UTF-8, in a form that is written to a socket as Latin-1: mostly a string with a character for each byte.
 * That saves a pass to count the bytes, and lets Node send the head and the body as one string.
 */
export function encodeUtf8(text: string): string | Buffer {
  if (text.length <= SHORT && !NOT_ASCII.test(text)) return text;
  if (text.length > LONGEST) return Buffer.byteLength(text) === text.length ? text : Buffer.from(text);
  const length = scratch.write(text);
  return length === text.length ? text : scratch.toString("latin1", 0, length);
}
