import { createKey } from "../../core/keys.ts";
import { stateOf } from "../../core/visit.ts";

/** A visitor's data, kept in a sealed cookie or in a store. Values are JSON data. */
export interface Session {
  /** A copy of the value: to change it, `set` it again. A flashed value is forgotten once it is read. */
  get<Value = unknown>(key: string): Value | undefined;
  /** Throws on a value that JSON would change, such as a `Date` or `undefined`. */
  set(key: string, value: unknown): void;
  has(key: string): boolean;
  delete(key: string): boolean;
  /** Sets a value that one later `get` will see. */
  flash(key: string, value: unknown): void;
  /** Does what `destroy` does, unless the session is empty already. */
  clear(): void;
  /** Forgets every value and expires the cookie. With a store, no copy of the cookie works any longer. */
  destroy(): void;
  /** Moves a stored session to a new id, so that earlier copies of its cookie stop working. With no store it does nothing. */
  regenerate(): void;
  /** Regenerates a stored session, and marks it as this owner's for `endSessions`. Call it at sign-in. With no store it throws. */
  setOwner(owner: string | number): void;
}

export interface SessionOpener {
  /** Opens the visitor's cookie, once. */
  open(): Promise<Session>;
}

/** Set by the session layer. */
export const OPEN_SESSION = /* @__PURE__ */ createKey<SessionOpener>("open session");

/**
 * The visitor's session. The cookie is opened at the first call.
 *
 * @example
 * const name = (await getSession(request)).get<string>("name");
 */
export function getSession(request: Request): Promise<Session> {
  stateOf(request).visit.isPersonal = true;
  const opener = OPEN_SESSION.get(request);
  if (opener) return opener.open();
  return Promise.reject(new Error("There is no session here. Put session({ secret }) above this layer in the stack."));
}
