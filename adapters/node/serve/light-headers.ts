import type { HeaderRecord } from "../../../src/http/response.ts";

/** The names that can be read from the record, and those that can be set in it. Any other goes to a real `Headers`. */
export interface QuickNames {
  readonly read: ReadonlySet<string>;
  readonly written: ReadonlySet<string>;
}

/**
 * A view of the plain record that a message's headers came in. On Node a real `Headers` takes
 * microseconds to fill and to read back, so one is built only when something needs it.
 */
export class LightHeaders {
  /** Gone once the real one has taken over. */
  #record: HeaderRecord | undefined;
  readonly #names: QuickNames;
  readonly #owner: { realHeaders(): Headers };

  constructor(record: HeaderRecord, names: QuickNames, owner: { realHeaders(): Headers }) {
    this.#names = names;
    this.#record = record;
    this.#owner = owner;
  }

  /** The record, as long as it holds all of the headers. */
  static recordOf(headers: LightHeaders): HeaderRecord | undefined {
    return headers.#record;
  }

  /** Sends every later use to the real headers. */
  static retire(headers: LightHeaders): void {
    headers.#record = undefined;
  }

  get(name: string): string | null {
    return this.#record && this.#names.read.has(name) ? (this.#record[name] ?? null) : this.#real().get(name);
  }

  has(name: string): boolean {
    return this.get(name) !== null;
  }

  set(name: string, value: string): void {
    if (this.#record && this.#names.written.has(name) && isPlain(value)) this.#record[name] = value;
    else this.#real().set(name, value);
  }

  append(name: string, value: string): void {
    this.#real().append(name, value);
  }

  delete(name: string): void {
    this.#real().delete(name);
  }

  getSetCookie(): string[] {
    return this.#real().getSetCookie();
  }

  forEach(visit: (value: string, name: string, headers: LightHeaders) => void, thisValue?: unknown): void {
    for (const [name, value] of this.#real()) visit.call(thisValue, value, name, this);
  }

  keys(): IterableIterator<string> {
    return this.#real().keys();
  }

  values(): IterableIterator<string> {
    return this.#real().values();
  }

  entries(): IterableIterator<[string, string]> {
    return this.#real().entries();
  }

  [Symbol.iterator](): IterableIterator<[string, string]> {
    return this.entries();
  }

  [Symbol.for("nodejs.util.inspect.custom")](): Headers {
    return this.#real();
  }

  #real(): Headers {
    this.#record = undefined;
    return this.#owner.realHeaders();
  }
}

Object.setPrototypeOf(LightHeaders.prototype, Headers.prototype);

/** Whether `Headers` would keep a value just as it is. */
function isPlain(value: string): boolean {
  if (typeof value !== "string") return false;
  for (let index = 0; index < value.length; index++) {
    const code = value.charCodeAt(index);
    if (code < 32 || code > 126) return false;
  }
  return value.trim() === value;
}
