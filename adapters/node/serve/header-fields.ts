import { validateHeaderName, validateHeaderValue } from "node:http";
import type { HeaderEditor, HeaderReader, HeaderRecord } from "../../../src/http/response.ts";
import { isConnectionHeader } from "../write.ts";

/** A header's value as Node's `writeHead` takes it. The cookies are in a list. */
type Value = string | string[];

/**
 * A response's headers, with their names in lower case. Changing these saves filling a `Headers` and reading it back.
 * Node checks them when they are sent.
 */
export class HeaderFields implements HeaderEditor, HeaderReader {
  /** Names and values in turn. For a handful of headers, a list is quicker to search, change and copy than an object. */
  readonly #list: Value[];

  private constructor(list: Value[]) {
    this.#list = list;
  }

  static fromRecord(record: HeaderRecord): HeaderFields {
    const list: Value[] = [];
    for (const name in record) list.push(name, record[name] ?? "");
    return new HeaderFields(list);
  }

  static fromHeaders(headers: Headers): HeaderFields {
    const list: Value[] = [];
    const cookies: string[] = [];
    for (const [name, value] of headers) {
      if (name === "set-cookie") cookies.push(value);
      else list.push(name, value);
    }
    if (cookies.length > 0) list.push("set-cookie", cookies);
    return new HeaderFields(list);
  }

  has(name: string): boolean {
    return this.#placeOf(name) >= 0;
  }

  get(name: string): string | null {
    const value = this.#valueOf(name);
    return Array.isArray(value) ? value.join(", ") : (value ?? null);
  }

  *[Symbol.iterator](): Iterator<[string, string]> {
    const list = this.#list;
    for (let place = 0; place < list.length; place += 2) {
      const name = list[place] as string;
      const value = list[place + 1] as Value;
      if (typeof value === "string") yield [name, value];
      else for (const cookie of value) yield [name, cookie];
    }
  }

  getSetCookie(): string[] {
    return [this.#valueOf("set-cookie") ?? []].flat();
  }

  set(name: string, value: Value): void {
    const place = this.#placeOf(name);
    if (place < 0) this.#list.push(name, value);
    else this.#list[place + 1] = value;
  }

  append(name: string, value: string): void {
    if (name === "set-cookie") this.set(name, [...this.getSetCookie(), value]);
    else if (this.has(name)) this.set(name, `${this.get(name)}, ${value}`);
    else this.#list.push(name, value);
  }

  delete(name: string): void {
    const place = this.#placeOf(name);
    if (place >= 0) this.#list.splice(place, 2);
  }

  copy(): HeaderFields {
    // A list that is filled by `push` has room to spare, where a slice must be copied again for the next header.
    const list: Value[] = [];
    for (const item of this.#list) list.push(item);
    return new HeaderFields(list);
  }

  toHeaders(): Headers {
    const headers = new Headers();
    const list = this.#list;
    for (let place = 0; place < list.length; place += 2) {
      const name = list[place] as string;
      const value = list[place + 1] as Value;
      if (typeof value === "string") headers.append(name, value);
      else for (const cookie of value) headers.append(name, cookie);
    }
    return headers;
  }

  /** The list to give `writeHead`. `length` replaces any `Content-Length`. */
  toRaw(length: number | undefined): Value[] {
    const raw: Value[] = [];
    const list = this.#list;
    for (let place = 0; place < list.length; place += 2) {
      const name = list[place] as string;
      const value = list[place + 1] as Value;
      const isReplaced = length !== undefined && name === "content-length";
      if (!isReplaced && !isConnectionHeader(name, value as string)) raw.push(name, value);
    }
    if (length !== undefined) raw.push("content-length", `${length}`);
    return raw;
  }

  /** Throws if Node would refuse one of the fields. */
  check(): void {
    for (const [name, value] of this) {
      validateHeaderName(name);
      validateHeaderValue(name, value);
    }
  }

  #placeOf(name: string): number {
    const list = this.#list;
    for (let place = 0; place < list.length; place += 2) if (list[place] === name) return place;
    return -1;
  }

  #valueOf(name: string): Value | undefined {
    const place = this.#placeOf(name);
    return place < 0 ? undefined : this.#list[place + 1];
  }
}
