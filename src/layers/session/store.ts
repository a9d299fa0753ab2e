import { toJson } from "./json.ts";
import type { Session } from "./reader.ts";
import type { Contents, Opened } from "./seal.ts";

interface Draft {
  readonly values: Map<string, string>;
  readonly flashed: Set<string>;
}

const EMPTY: Contents = { values: new Map(), flashed: new Set() };

/** One visit's session. It reads from what the cookie held, which requests share, until it writes. */
export class SessionStore implements Session {
  readonly secrets: readonly string[];
  /** When the visitor's cookie was sealed, if it held a live session. */
  sealedAt: number | undefined;
  /** Whether the cookie no longer says what the session holds. */
  changed = false;
  /** False once the response has left the session layer, when a change could no longer be saved. */
  writable = true;
  readonly #opened: Contents;
  #draft: Draft | undefined;

  constructor(opened: Opened | undefined, secrets: readonly string[]) {
    this.secrets = secrets;
    this.sealedAt = opened?.sealedAt;
    this.#opened = opened ?? EMPTY;
  }

  get contents(): Contents {
    return this.#draft ?? this.#opened;
  }

  /** Forgets this request's changes. */
  rollBack(): void {
    this.#draft = undefined;
    this.changed = false;
  }

  get<Value>(key: string): Value | undefined {
    const json = this.contents.values.get(key);
    if (json === undefined) return undefined;
    if (this.writable && this.contents.flashed.has(key)) this.delete(key);
    return JSON.parse(json);
  }

  has(key: string): boolean {
    return this.contents.values.has(key);
  }

  set(key: string, value: unknown): void {
    const json = toJson(key, value);
    if (this.contents.values.get(key) === json && !this.contents.flashed.has(key)) return;
    const { values, flashed } = this.#edit();
    values.set(key, json);
    flashed.delete(key);
  }

  flash(key: string, value: unknown): void {
    this.set(key, value);
    this.#edit().flashed.add(key);
  }

  delete(key: string): boolean {
    if (!this.has(key)) return false;
    const { values, flashed } = this.#edit();
    flashed.delete(key);
    return values.delete(key);
  }

  clear(): void {
    if (this.contents.values.size > 0) this.destroy();
  }

  destroy(): void {
    const { values, flashed } = this.#edit();
    values.clear();
    flashed.clear();
  }

  #edit(): Draft {
    if (!this.writable) {
      throw new Error(
        "The session cannot change now: the response has left. Change it before you return a Response, and outside <utopia:defer>.",
      );
    }
    this.changed = true;
    this.#draft ??= { values: new Map(this.contents.values), flashed: new Set(this.contents.flashed) };
    return this.#draft;
  }
}
