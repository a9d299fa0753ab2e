import { AsyncResource } from "node:async_hooks";
import { performance } from "node:perf_hooks";
import { setImmediate } from "node:timers";

/**
 * Held writes are overdue this many milliseconds after the last write. That also bounds how many there are, so Node
 * can still pause a client which sends requests without reading the responses.
 */
const LONGEST_HOLD = 1;

interface HeldWrite {
  readonly write: () => void;
  /** Keeps the request's `AsyncLocalStorage` values, which monitoring libraries read as a response ends. */
  readonly context: AsyncResource;
}

/**
 * Holds the responses of one turn of the event loop, and writes them one after another at its end. That is much
 * quicker than switching between the app and the kernel's network code for each. The first of a turn is never held,
 * so a quiet server answers at once.
 */
export class WriteBatch {
  #held: HeldWrite[] = [];
  #isOpen = false;
  #writtenAt = 0;

  add(write: () => void): void {
    if (this.#isOpen) {
      this.#held.push({ write, context: new AsyncResource("utopia-fetch") });
      this.flushIfOverdue();
    } else {
      write();
      this.#writtenAt = performance.now();
      this.#isOpen = true;
      setImmediate(this.#close);
    }
  }

  /** Called between pieces of the app's work, so that no response waits for a row of slow ones. */
  flushIfOverdue(): void {
    if (this.#held.length > 0 && performance.now() - this.#writtenAt >= LONGEST_HOLD) this.flush();
  }

  readonly flush = (): void => {
    const held = this.#held;
    if (held.length === 0) return;
    this.#held = [];
    for (const { write, context } of held) context.runInAsyncScope(write);
    this.#writtenAt = performance.now();
  };

  readonly #close = (): void => {
    this.#isOpen = false;
    this.flush();
  };
}
