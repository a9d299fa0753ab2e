import { checkNames } from "../base/options.ts";
import { FIELD_LIMITS, type FieldLimits, flattenFields, isFields, nestIndexedFields } from "./fields.ts";

/** The fields of a query, as `formatQuery` and `href` take them. `null` and `undefined` stand for no field. */
export type QueryData = URLSearchParams | Readonly<Record<string, unknown>>;

/**
 * Reads a query, with or without its `?`, as nested data. `a[b]` nests; `a[]`, a repeated name and indices that count
 * from 0 make a list. Throws `RangeError` past a limit, and `SyntaxError` for names that clash.
 *
 * @example
 * parseQuery("?tags[]=jazz&near[city]=Bonn"); // { tags: ["jazz"], near: { city: "Bonn" } }
 */
export function parseQuery(
  query: string | URLSearchParams,
  limits: Partial<FieldLimits> = {},
): Record<string, unknown> {
  checkNames(limits, "parseQuery", ["depth", "fields"]);
  const { depth = FIELD_LIMITS.depth, fields = FIELD_LIMITS.fields } = limits;
  // Counting comes first, so that a huge query is refused before it is decoded.
  const count = typeof query === "string" ? countFields(query.replace(/^\?/, ""), fields) : query.size;
  if (count > fields) throw new RangeError(`the query has more than ${fields} fields`);
  return nestIndexedFields(new URLSearchParams(query), depth);
}

/**
 * Writes nested data as a query string without the `?`, in the form that `parseQuery` reads. A date is written in ISO
 * 8601.
 *
 * @example
 * formatQuery({ page: 2, tags: ["jazz"], near: null }); // "page=2&tags%5B%5D=jazz"
 */
export function formatQuery(data: QueryData): string {
  if (data instanceof URLSearchParams) return data.toString();
  if (!isFields(data)) throw new TypeError("A query is a plain object or URLSearchParams.");
  const textOf = (value: unknown): string => (value instanceof Date ? value.toISOString() : String(value));
  return new URLSearchParams(flattenFields(data).map(([name, value]) => [name, textOf(value)])).toString();
}

/** A URL with `changes` laid over its query. A name takes the place of all its fields; the others keep their spelling. */
export function withQuery(url: string, changes: QueryData): string {
  const [, path, own = "", fragment = ""] = /^([^?#]*)(?:\?([^#]*))?(#.*)?$/s.exec(url) ?? [];
  const names = changes instanceof URLSearchParams ? [...changes.keys()] : Object.keys(changes);
  const stems = names.map((name) => name.replace(/\[\]$/, ""));
  const isKept = (pair: string): boolean => {
    const [name = ""] = new URLSearchParams(pair).keys();
    return !stems.some((stem) => name === stem || name.startsWith(`${stem}[`));
  };
  const query = [...own.split("&").filter(isKept), formatQuery(changes)].filter(Boolean).join("&");
  return `${path}${query && `?${query}`}${fragment}`;
}

/** Stops one past `most`. */
function countFields(query: string, most: number): number {
  const field = /[^&]+/g;
  let count = 0;
  while (count <= most && field.test(query)) count++;
  return count;
}
