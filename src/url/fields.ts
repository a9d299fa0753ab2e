// Between the flat, named fields of a form or a query, and nested data.

export type Fields = Record<string, unknown>;
export type Entry<Value = unknown> = readonly [name: string, value: Value];

/** The limits on how deeply a query may nest, and on how many fields it may have. */
export interface FieldLimits {
  /** Levels of nesting. Default: 32. */
  depth: number;
  /** Fields in all. Default: 1,000. */
  fields: number;
}

export const FIELD_LIMITS: FieldLimits = { depth: 32, fields: 1000 };

/** Integer keys up to this one cost an object little memory. */
const DENSE_KEYS = 15;
const LARGEST_INDEX = 2 ** 32 - 2;

/**
 * Nests fields by their names: `a[b]`, `a[]`, `a[][b]`, and a repeated name as a list.
 * Throws `RangeError` for a name that is too deep, and `SyntaxError` for names that clash.
 */
export function nestFields(entries: Iterable<Entry>, deepest: number): Fields {
  const root: Fields = {};
  for (const [name, value] of entries) {
    // Most names are plain, and stand once.
    if (deepest > 0 && !name.endsWith("]") && !(name in root)) {
      root[name] = value;
      continue;
    }
    const keys = keysOf(name);
    if (keys.length > deepest) throw new RangeError(`a field is nested more than ${deepest} deep`);
    if (!place(root, keys, value)) {
      throw new SyntaxError(`the field ${JSON.stringify(name)} clashes with another of the same name`);
    }
  }
  return root;
}

/** Like `nestFields`, but keys that count from 0 with no gap make a list. So no list is longer than its fields. */
export function nestIndexedFields(entries: Iterable<Entry>, deepest: number): Fields {
  return mapFields(nestFields(entries, deepest));
}

/** The inverse of `nestIndexedFields`. `null` and `undefined` give no field. */
export function flattenFields(fields: object): Entry[] {
  return Object.entries(fields).flatMap(([name, value]) => flatten(name, value));
}

/** `a[b][]` as `["a", "b", ""]`. A name whose brackets do not pair up is one key. */
export function keysOf(name: string): string[] {
  const open = name.indexOf("[");
  if (open < 1 || !name.endsWith("]")) return [name];
  const nested = name.slice(open + 1, -1).split("][");
  return nested.some((key) => /[[\]]/.test(key)) ? [name] : [name.slice(0, open), ...nested];
}

/** Whether a value is a plain object, and no instance of a class. */
export function isFields(value: unknown): value is Fields {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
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

/** Assignment would give `__proto__` its special meaning. */
function define<Value>(fields: Fields, key: string, value: Value): Value {
  if (Number(key) > DENSE_KEYS) makeSparse(fields);
  if (key === "__proto__")
    Object.defineProperty(fields, key, { value, enumerable: true, writable: true, configurable: true });
  else fields[key] = value;
  return value;
}

/**
 * An engine keeps an object's integer keys in an array, so the key 1023 alone costs 12 KB.
 * Once the object has held the largest index, it keeps them in a hash table.
 */
function makeSparse(fields: Fields): void {
  if (Object.hasOwn(fields, LARGEST_INDEX)) return;
  fields[LARGEST_INDEX] = undefined;
  delete fields[LARGEST_INDEX];
}

function mapFields(fields: Fields): Fields {
  for (const [key, value] of Object.entries(fields))
    if (typeof value === "object") define(fields, key, withLists(value));
  return fields;
}

function withLists(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withLists);
  if (!isFields(value)) return value;
  // JavaScript lists an object's integer keys in their order.
  const isList = Object.keys(mapFields(value)).every((key, index) => key === String(index));
  return isList ? Object.values(value) : value;
}

function flatten(name: string, value: unknown): Entry[] {
  if (value === null || value === undefined) return [];
  if (isFields(value)) return Object.entries(value).flatMap(([key, inner]) => flatten(`${name}[${key}]`, inner));
  if (!Array.isArray(value)) return [[name, value]];
  const stem = name.replace(/\[\]$/, "");
  const isNested = value.some((item) => isFields(item) || Array.isArray(item));
  return value.flatMap((item, index) => flatten(`${stem}[${isNested ? index : ""}]`, item));
}
