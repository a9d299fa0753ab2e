import { type Fields, isFields } from "../../url/fields.ts";
import { Markup, Raw, stringOf } from "../markup.ts";
import { escapeHtml } from "./text.ts";

/** Inside an attribute's quotes. Markup has its `&` escaped already. */
export function attribute(value: unknown): string {
  if (typeof value === "string") return escapeHtml(value);
  if (value instanceof Raw) return value.toString();
  if (value instanceof Markup) return value.toString().replace(/["'<>]/g, escapeHtml);
  return Array.isArray(value) ? value.map(attribute).join("") : escapeHtml(stringOf(value));
}

/** An XML parser reads a tab or a line feed in an attribute as a space. */
export function xmlAttribute(value: unknown): string {
  return attribute(value).replace(/[\t\n]/g, (space) => `&#${space.charCodeAt(0)};`);
}

/** An attribute whose whole value is the hole. `before` ends with the opening quote. */
export function wholeAttribute(before: string, quote: string, value: unknown): string {
  return value === null || value === undefined ? "" : before + attribute(value) + quote;
}

export function wholeXmlAttribute(before: string, quote: string, value: unknown): string {
  return value === null || value === undefined ? "" : before + xmlAttribute(value) + quote;
}

/** `bare` is what `true` writes. SQLite gives `false` as 0, and a browser takes any value at all for `true`. */
export function booleanAttribute(bare: string, before: string, quote: string, value: unknown): string {
  const isZero = (typeof value === "number" || typeof value === "bigint") && !value;
  return booleanOrNumberAttribute(bare, before, quote, isZero ? false : value);
}

export function booleanOrNumberAttribute(bare: string, before: string, quote: string, value: unknown): string {
  if (typeof value === "boolean") return value ? bare : "";
  return wholeAttribute(before, quote, value);
}

/** The whole of `class`. An object gives the keys whose values are truthy. */
export function wholeClass(before: string, quote: string, value: unknown): string {
  if (!isData(value)) return wholeAttribute(before, quote, value);
  const names = Object.keys(value).filter((name) => value[name]);
  return wholeAttribute(before, quote, names.join(" ") || null);
}

/** Whether a value is a plain object that has no text of its own. */
export function isData(value: unknown): value is Fields {
  return isFields(value) && !(Object.hasOwn(value, "toString") && typeof value.toString === "function");
}
