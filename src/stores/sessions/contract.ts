// What the session layer asks of a store. The code behind it comes with the store, so that a worker whose sessions are
// all in cookies does not carry it.
import type { Awaitable } from "../../base/awaitable.ts";

/** A session's values, each as JSON text, so that no request can change what another reads. */
export interface Contents {
  readonly values: ReadonlyMap<string, string>;
  readonly flashed: ReadonlySet<string>;
}

/** What a visitor's cookie held. In version 1 that is the session. In version 2 it is a ticket for a stored one. */
export interface SessionCookie extends Contents {
  readonly version: 1 | 2;
  readonly seal: string;
  /** Milliseconds since 1970. */
  readonly sealedAt: number;
}

/** One request's hold on the place where its session is kept. A cookie has none of the optional members. */
export interface SessionKeeper {
  /** What it held when it was opened or last saved. */
  readonly contents: Contents;
  /** Whether it must be saved although no value has changed. */
  readonly isUnsaved?: boolean;
  /** Whether it has a record, or is to get one for its owner. */
  readonly isStored?: boolean;
  // These three take effect at the save.
  destroy?(): void;
  regenerate?(): void;
  setOwner?(owner: string | number): void;
  /** Forgets the calls of those three. */
  rollBack?(): void;
  /** Gives what to seal into the cookie, which is empty if the cookie is to expire, or nothing to leave it as it is. */
  save(contents: Contents, isDue: boolean): Awaitable<Contents | undefined>;
}

export interface SessionSource {
  /** `lifetime` is in seconds. Without a cookie, or with one whose session has ended, the session is a new one. */
  openSession(cookie: SessionCookie | undefined, lifetime: number): Promise<SessionKeeper>;
}
