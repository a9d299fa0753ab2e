import { validateHeaderName, validateHeaderValue } from "node:http";
import type { HeaderEditor } from "../../../src/http/response.ts";
import { isConnectionHeader } from "../write.ts";

/** A response's headers as Node's `writeHead` takes them: names in lower case, and the cookies in a list. */
export type HeaderFields = Record<string, string | string[]>;

export function fieldsOf(headers: Headers): HeaderFields {
  const fields: HeaderFields = {};
  const cookies: string[] = [];
  for (const [name, value] of headers) {
    if (name === "set-cookie") cookies.push(value);
    else fields[name] = value;
  }
  if (cookies.length > 0) fields["set-cookie"] = cookies;
  return fields;
}

/** Not a spread: on Node 20, each name that is added to a spread's result makes V8 build a new hidden class. */
export function copyFields(fields: HeaderFields): HeaderFields {
  const copy: HeaderFields = {};
  for (const name in fields) copy[name] = fields[name] ?? "";
  return copy;
}

/** Names and values in turn, the form that `writeHead` reads fastest. `length` replaces any `Content-Length`. */
export function rawHeadersOf(fields: HeaderFields, length: number | undefined): (string | string[])[] {
  const raw: (string | string[])[] = [];
  for (const name in fields) {
    const value = fields[name] ?? "";
    const isReplaced = length !== undefined && name === "content-length";
    if (!isReplaced && !isConnectionHeader(name, String(value))) raw.push(name, value);
  }
  if (length !== undefined) raw.push("content-length", `${length}`);
  return raw;
}

/** Throws if Node would refuse one of the fields. */
export function checkFields(fields: HeaderFields): void {
  for (const name in fields) {
    validateHeaderName(name);
    validateHeaderValue(name, String(fields[name]));
  }
}

export function headersOf(fields: HeaderFields): Headers {
  const headers = new Headers();
  for (const name in fields) {
    const value = fields[name] ?? [];
    if (typeof value === "string") headers.append(name, value);
    else for (const cookie of value) headers.append(name, cookie);
  }
  return headers;
}

/** Changes fields in place, which saves filling a `Headers` and reading it back. Node checks them when they are sent. */
export class FieldEditor implements HeaderEditor {
  readonly fields: HeaderFields;

  constructor(fields: HeaderFields) {
    this.fields = fields;
  }

  has(name: string): boolean {
    return Object.hasOwn(this.fields, name);
  }

  get(name: string): string | null {
    const value = this.has(name) ? this.fields[name] : undefined;
    return Array.isArray(value) ? value.join(", ") : (value ?? null);
  }

  *[Symbol.iterator](): Iterator<[string, string]> {
    for (const name in this.fields) {
      const value = this.fields[name] ?? [];
      if (typeof value === "string") yield [name, value];
      else for (const cookie of value) yield [name, cookie];
    }
  }

  getSetCookie(): string[] {
    return [this.fields["set-cookie"] ?? []].flat();
  }

  set(name: string, value: string): void {
    this.fields[name] = value;
  }

  append(name: string, value: string): void {
    if (name === "set-cookie") this.fields[name] = [...this.getSetCookie(), value];
    else this.fields[name] = this.has(name) ? `${this.get(name)}, ${value}` : value;
  }

  delete(name: string): void {
    delete this.fields[name];
  }
}
