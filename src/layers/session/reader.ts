import { createKey } from "../../core/keys.ts";

/** A visitor's data, kept in a sealed cookie. Values are JSON data. */
export interface Session {
  /** A copy of the value: to change it, `set` it again. A flashed value is forgotten once it is read. */
  get<Value = unknown>(key: string): Value | undefined;
  /** Throws on a value that JSON would change, such as a `Date` or `undefined`. */
  set(key: string, value: unknown): void;
  has(key: string): boolean;
  delete(key: string): boolean;
  /** Sets a value that one later `get` will see. */
  flash(key: string, value: unknown): void;
  /** Forgets every value. */
  clear(): void;
  /** Forgets every value and expires the cookie. */
  destroy(): void;
}

/** Set by the session layer. It opens the visitor's cookie, once. */
export const OPEN_SESSION = /* @__PURE__ */ createKey<() => Promise<Session>>("open session");

/**
 * The visitor's session. The cookie is opened at the first call.
 *
 * @example
 * const name = (await getSession(request)).get<string>("name");
 */
export function getSession(request: Request): Promise<Session> {
  const openSession = OPEN_SESSION.get(request);
  if (openSession) return openSession();
  return Promise.reject(new Error("There is no session here. Put session({ secret }) above this layer in the stack."));
}
