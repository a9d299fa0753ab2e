/**
 * The error for a wait that can never end: a `Mutex` locked again by its owner, or a scenario of `explore` that is
 * stuck.
 *
 * @example
 * await mutex.synchronize(() => mutex.synchronize(work)); // rejects with a DeadlockError
 */
export class DeadlockError extends Error {
  override readonly name = "DeadlockError";
}

/**
 * The error for using a queue, or one side of an actor, that is closed.
 *
 * @example
 * await queue.pop().catch((error) => { if (!(error instanceof ClosedError)) throw error; });
 */
export class ClosedError extends Error {
  override readonly name = "ClosedError";

  /**
   * Matches by name, because an actor's module may be bundled with a different copy of this class than its thread uses.
   */
  static override [Symbol.hasInstance](value: unknown): boolean {
    // biome-ignore lint/complexity/noThisInStatic: a subclass must not match every ClosedError
    if (this !== ClosedError) return super[Symbol.hasInstance](value);
    return value instanceof Error && value.name === "ClosedError";
  }
}
