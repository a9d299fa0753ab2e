import { plainText } from "../../http/response.ts";
import { tooLarge } from "./limits.ts";

type Fields = Record<string, unknown>;

/** Nests a form's fields by their names: `a[b]`, `a[]`, `a[][b]`, and a repeated name as a list. */
export function nestFields(entries: Iterable<[string, unknown]>, deepest: number): Fields {
  const root: Fields = {};
  for (const [name, value] of entries) {
    const keys = keysOf(name);
    if (keys.length > deepest) throw tooLarge(`a field is nested more than ${deepest} deep`);
    if (!place(root, keys, value)) {
      throw plainText(400, `Bad Request: the field ${JSON.stringify(name)} clashes with another of the same name.`);
    }
  }
  return root;
}

/** A name whose brackets do not pair up is one key. */
function keysOf(name: string): string[] {
  const open = name.indexOf("[");
  if (open < 1 || !name.endsWith("]")) return [name];
  const nested = name.slice(open + 1, -1).split("][");
  return nested.some((key) => /[[\]]/.test(key)) ? [name] : [name.slice(0, open), ...nested];
}

function place(fields: Fields, [key = "", ...rest]: readonly string[], value: unknown): boolean {
  const present = Object.hasOwn(fields, key) ? fields[key] : undefined;
  if (rest.length > 0 && rest[0] !== "") {
    const inner = present ?? define(fields, key, {});
    return isFields(inner) && place(inner, rest, value);
  }
  if (isFields(present)) return false;
  if (rest.length === 0 && present === undefined) {
    define(fields, key, value);
    return true;
  }

  const list: unknown[] = Array.isArray(present)
    ? present
    : define(fields, key, present === undefined ? [] : [present]);
  const inner = rest.slice(1);
  if (inner.length === 0) list.push(value);
  // Fields fill the last row of a list until one of them comes round again.
  else if (!isFields(list.at(-1)) || holds(list.at(-1), inner)) list.push({});
  return inner.length === 0 || place(list.at(-1) as Fields, inner, value);
}

function holds(value: unknown, [key, ...rest]: readonly string[]): boolean {
  return key === undefined || (isFields(value) && Object.hasOwn(value, key) && holds(value[key], rest));
}

function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

/** Assignment would give `__proto__` its special meaning. */
function define<Value>(fields: Fields, key: string, value: Value): Value {
  Object.defineProperty(fields, key, { value, enumerable: true, writable: true, configurable: true });
  return value;
}
