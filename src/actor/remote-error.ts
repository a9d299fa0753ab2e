import type { Actor } from "./actor.ts";

/**
 * The error for code that has thrown on another thread, or for a thread that has crashed. `cause` is a copy of what was
 * thrown.
 *
 * @example
 * await actor.take().catch((error) => { if (error instanceof RemoteError) console.error(error.cause); });
 */
export class RemoteError extends Error {
  override readonly name = "RemoteError";
  /** The actor that failed, which tells those of one `select` apart. `undefined` for a thread of `isolate`. */
  readonly actor: Actor | undefined;

  constructor(subject: string, cause: unknown, actor?: Actor) {
    const reason = cause instanceof Error || Object(cause) !== cause ? String(cause) : "see the cause.";
    super(`${subject} failed: ${reason}`, { cause });
    this.actor = actor;
  }
}
