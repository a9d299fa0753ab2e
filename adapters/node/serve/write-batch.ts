import { AsyncResource } from "node:async_hooks";
import { performance } from "node:perf_hooks";
import { setImmediate } from "node:timers";

/**
 * Held writes are overdue this many milliseconds after the last write. That also bounds how many there are, so Node
 * can still pause a client which sends requests without reading the responses.
 */
const LONGEST_HOLD = 1;

/** In a turn with fewer responses than this, waiting for its end can cost more than the batch saves. */
const SMALLEST_BATCH = 8;

/** After such a turn, this many responses are written at once before batching is tried again. */
const BACKOFF = 100;

interface HeldWrite {
  readonly write: () => void;
  /** Keeps the request's `AsyncLocalStorage` values, which monitoring libraries read as a response ends. */
  readonly context: AsyncResource;
}

/**
 * Holds the responses of one turn of the event loop, and writes them one after another at its end. That is much
 * quicker than switching between the app and the kernel's network code for each. The first of a turn is never held,
 * and a server whose turns are small backs off, so a quiet one answers at once and pays next to nothing.
 */
export class WriteBatch {
  #held: HeldWrite[] = [];
  #responsesInTurn = 0;
  #backoff = 0;
  #writtenAt = 0;

  add(write: () => void): void {
    if (this.#backoff > 0) {
      this.#backoff--;
      write();
    } else if (this.#responsesInTurn++ > 0) {
      this.#held.push({ write, context: new AsyncResource("utopia-fetch") });
      this.flushIfOverdue();
    } else {
      write();
      this.#writtenAt = performance.now();
      setImmediate(this.#endTurn);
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

  readonly #endTurn = (): void => {
    if (this.#responsesInTurn < SMALLEST_BATCH) this.#backoff = BACKOFF;
    this.#responsesInTurn = 0;
    this.flush();
  };
}
