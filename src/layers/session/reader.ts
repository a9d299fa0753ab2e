import { createKey } from "../../core/keys.ts";
import { stateOf } from "../../core/visit.ts";

/** A visitor's data, kept in a sealed cookie or in a store. Values are JSON data. */
export interface Session {
  /** Returns a copy of the value, so call `set` to change it. A flashed value is removed once it is read. */
  get<Value = unknown>(key: string): Value | undefined;
  /** Stores a value. It throws for one that JSON would change, such as a `Date` or `undefined`. */
  set(key: string, value: unknown): void;
  has(key: string): boolean;
  delete(key: string): boolean;
  /** Stores a value that is removed by the first `get` of it, such as a notice to show after a redirect. */
  flash(key: string, value: unknown): void;
  /** Removes every value. It ends the session as `destroy` does, unless the session is empty already. */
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
 * Returns the visitor's session, which needs a `session` layer above. The cookie is opened at the first call.
 *
 * @example
 * const name = (await getSession(request)).get<string>("name");
 */
export function getSession(request: Request): Promise<Session> {
  stateOf(request).visit.personal = "the session was read";
  const opener = OPEN_SESSION.get(request);
  if (opener) return opener.open();
  return Promise.reject(new Error("There is no session here. Put session({ secret }) above this layer in the stack."));
}
