import { checkOption } from "../base/options.ts";
import { currentScope } from "./scope.ts";
import { signalOf, type WaitOptions } from "./waiting.ts";

/** A timer set for longer than this fires at once. */
export const LONGEST_DELAY = 2 ** 31 - 1;

/**
 * Waits for a time, by the clock of the current scheduler.
 *
 * @example
 * await sleep(250, { signal: request.signal });
 */
export function sleep(milliseconds: number, options?: WaitOptions): Promise<void> {
  return new Promise((resolve, reject) => {
    const valid = typeof milliseconds === "number" && milliseconds >= 0 && milliseconds <= LONGEST_DELAY;
    checkOption(valid, "sleep", `give milliseconds from 0 to ${LONGEST_DELAY}, not ${String(milliseconds)}.`);
    const signal = signalOf(options, "sleep");
    const { scheduler } = currentScope();

    signal?.addEventListener("abort", abort, { once: true });
    const cancel = scheduler.sleep(milliseconds, () => {
      signal?.removeEventListener("abort", abort);
      resolve();
    });

    function abort(): void {
      cancel();
      scheduler.wake(() => reject(signal?.reason));
    }
  });
}
