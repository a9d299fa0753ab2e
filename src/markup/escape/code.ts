import { Raw, stringOf } from "../markup.ts";

const unicodeEscape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
const cssEscape = (character: string): string => `\\${character.charCodeAt(0).toString(16)} `;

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

/** Inside a CSS string, a comment or `url()`. */
export function styleString(value: unknown): string {
  if (value instanceof Raw) return value.toString();
  return stringOf(value).replace(/^\/|[^\w#%+,\-./:=?\x80-\uffff]/g, cssEscape);
}

const PLAIN_VALUE = /^(?:[\w #%+,\-.:()\x80-\uffff]|(?<=[\w )%])[*/](?=[\w (.]))*$/;

/** In a CSS value. A colour, a length or a call such as `calc()` stays; anything else becomes one harmless word. */
export function styleValue(value: unknown): string {
  if (value instanceof Raw) return value.toString();
  const text = stringOf(value);
  const isPlain = text.length < 1000 && PLAIN_VALUE.test(text) && !/(?:url|src|expression)\(/i.test(text);
  return isPlain && isBalanced(text) ? text : text.replace(/[^\w\x80-\uffff-]/g, cssEscape);
}

export function wholeStyle(before: string, quote: string, value: unknown): string {
  return value === null || value === undefined ? "" : before + styleValue(value) + quote;
}

function isBalanced(text: string): boolean {
  let depth = 0;
  for (const character of text) {
    if (character === "(") depth++;
    else if (character === ")" && --depth < 0) return false;
  }
  return depth === 0;
}
