import type { Awaitable } from "../base/awaitable.ts";
import type { Lock } from "./lock.ts";
import { currentScope } from "./scope.ts";
import type { WaitOptions } from "./waiting.ts";

/** The methods that `Mutex` and `Monitor` share. */
export abstract class Lockable {
  readonly #lock: Lock;

  protected constructor(lock: Lock) {
    this.#lock = lock;
  }

  /** Whether anyone holds it. */
  get locked(): boolean {
    return this.#lock.holder !== undefined;
  }

  /** Whether the calling code holds it. */
  get owned(): boolean {
    return this.#lock.claimOf(currentScope()) !== undefined;
  }

  /** Waits its turn, and holds the lock until the function has returned or thrown. It needs no task. */
  synchronize<Result>(run: () => Result | PromiseLike<Result>, options?: WaitOptions): Promise<Result>;
  synchronize<Result>(run: () => Awaitable<Result>, options?: WaitOptions): Promise<Result> {
    return this.#lock.synchronize(run, options);
  }

  /** Waits its turn. The current task then holds the lock until it calls `unlock` or ends. */
  lock(options?: WaitOptions): Promise<void> {
    return this.#lock.lock(options);
  }

  /** Like `lock`, but gives `false` where that would wait. */
  tryLock(): boolean {
    return this.#lock.tryLock();
  }

  /** Undoes one `lock` or `tryLock` of the current task. Throws for anyone else. */
  unlock(): void {
    this.#lock.unlock();
  }
}
