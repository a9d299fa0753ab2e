import type { Contents, SessionKeeper } from "../../stores/sessions/contract.ts";
import { toJson } from "./json.ts";
import type { Session } from "./reader.ts";

interface Draft {
  readonly values: Map<string, string>;
  readonly flashed: Set<string>;
}

/**
 * One visit's session. Requests may share the data that the keeper has loaded, so this copies the data before its first
 * write.
 */
export class SessionValues implements Session {
  readonly secrets: readonly string[];
  /** The time at which the visitor's cookie was sealed. It is cleared once this visit has renewed the cookie. */
  sealedAt: number | undefined;
  /** False once the response has left the session layer, when a change could no longer be saved. */
  writable = true;
  readonly #keeper: SessionKeeper;
  #draft: Draft | undefined;

  constructor(keeper: SessionKeeper, secrets: readonly string[], sealedAt: number | undefined) {
    this.#keeper = keeper;
    this.secrets = secrets;
    this.sealedAt = sealedAt;
  }

  get #contents(): Contents {
    return this.#draft ?? this.#keeper.contents;
  }

  get isUnsaved(): boolean | undefined {
    return this.#draft !== undefined || this.#keeper.isUnsaved;
  }

  /** Forgets this request's changes. */
  rollBack(): void {
    this.#draft = undefined;
    this.#keeper.rollBack?.();
  }

  /** Returns the data to seal into the cookie, if the cookie has to change. */
  save(isDue: boolean): ReturnType<SessionKeeper["save"]> {
    const contents = this.#contents;
    this.#draft = this.sealedAt = undefined;
    return this.#keeper.save(contents, isDue);
  }

  get<Value>(key: string): Value | undefined {
    const json = this.#contents.values.get(key);
    if (json === undefined) return undefined;
    if (this.writable && this.#contents.flashed.has(key)) this.delete(key);
    return JSON.parse(json);
  }

  has(key: string): boolean {
    return this.#contents.values.has(key);
  }

  set(key: string, value: unknown): void {
    const json = toJson(key, value);
    if (this.#contents.values.get(key) === json && !this.#contents.flashed.has(key)) return;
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
    if (this.#contents.values.size > 0 || this.#keeper.isStored) this.destroy();
  }

  destroy(): void {
    const { values, flashed } = this.#edit();
    values.clear();
    flashed.clear();
    this.#keeper.destroy?.();
  }

  regenerate(): void {
    if (!this.#keeper.regenerate) return;
    this.#edit();
    this.#keeper.regenerate();
  }

  setOwner(owner: string | number): void {
    if (!this.#keeper.setOwner) throw new Error("setOwner needs session({ store }): a cookie alone cannot be ended.");
    this.#edit();
    this.#keeper.setOwner(owner);
  }

  #edit(): Draft {
    if (!this.writable) {
      throw new Error(
        "The session cannot change now: the response has left. Change it before you return a Response, and outside <utopia:defer>.",
      );
    }
    this.#draft ??= { values: new Map(this.#contents.values), flashed: new Set(this.#contents.flashed) };
    return this.#draft;
  }
}

/** Keeps a session in the cookie itself. */
export class CookieKeeper implements SessionKeeper {
  contents: Contents;

  constructor(contents: Contents = { values: new Map(), flashed: new Set() }) {
    this.contents = contents;
  }

  save(contents: Contents): Contents {
    this.contents = contents;
    return contents;
  }
}
