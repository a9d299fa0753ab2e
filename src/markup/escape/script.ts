import { Raw, stringOf } from "../markup.ts";

const unicodeEscape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** In a script, as a JSON literal. Without `<`, `>` and `&` it means the same in HTML, SVG and XML. */
export function jsonValue(value: unknown): string {
  if (value instanceof Raw) return value.toString();
  if (value instanceof Promise) return stringOf(value);
  return (JSON.stringify(value) ?? "null").replace(/[<>&\u2028\u2029]/g, unicodeEscape);
}

/** The same in JavaScript, where a plain `__proto__` key would set the object's prototype. */
export function scriptValue(value: unknown): string {
  return value instanceof Raw ? value.toString() : jsonValue(value).replace(/([{,])"__proto__":/g, '$1["__proto__"]:');
}

/** Inside a string literal of any kind. JSON knows these escapes too. */
export function scriptString(value: unknown): string {
  if (value instanceof Raw) return value.toString();
  return stringOf(value).replace(/[^ !#%()*+,\-./\d:;=?@A-Z[\]^_a-z|}~\x80-\u2027\u202a-\ud7ff]/g, unicodeEscape);
}
