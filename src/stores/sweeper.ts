import { type Awaitable, andThen, attempt } from "../base/awaitable.ts";

/** How many expired rows one statement removes, so that none holds a lock for long. */
export const SWEEP_BATCH = 1000;
const SWEEP_INTERVAL = 60_000;

/**
 * Makes the function that a back end calls at each write. It removes expired rows once a minute, and again at the next
 * write while there may be more. So no timer keeps the process alive. `remove` gives the number that it removed.
 */
export function sweeper(remove: () => Awaitable<number>): () => void {
  let due = 0;
  const sweep = (): Awaitable<void> =>
    andThen(remove(), (count) => {
      if (count >= SWEEP_BATCH) due = 0;
    });
  return () => {
    if (Date.now() < due) return;
    due = Date.now() + SWEEP_INTERVAL;
    // A failure costs nothing but a later sweep, and the write that follows reports its cause.
    void attempt(sweep, () => {});
  };
}
