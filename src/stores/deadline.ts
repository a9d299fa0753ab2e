import { type Awaitable, isPromise } from "../base/awaitable.ts";
import { onWorkerd } from "../base/runtime.ts";
import { StoreError } from "./contract.ts";

/** Milliseconds between the calls that are let through to a store that hangs. */
const PROBE_INTERVAL = 500;
const POLL_INTERVAL = 5;

export function pause(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** Settles as `work` does, or with what `onLate` gives or throws if that takes too long. */
export function within<Value>(milliseconds: number, work: Promise<Value>, onLate: () => Value): Promise<Value> {
  return new Promise((resolve, reject) => {
    // After a long pause of the process, timers fire before an answer that has arrived is read. The second one waits for it.
    let timer = setTimeout(() => {
      timer = setTimeout(() => resolve(Promise.resolve().then(onLate)), 1);
    }, milliseconds);
    work.then(
      (value) => {
        clearTimeout(timer);
        resolve(value);
      },
      (error) => {
        clearTimeout(timer);
        reject(error);
      },
    );
  });
}

/**
 * Waits for another request's work, for at most this long, and tells whether it has ended. Workers runs a promise's
 * callbacks as part of the request that made it, and never if that has ended. So there it asks again and again.
 */
export async function hasEnded(work: Promise<unknown>, milliseconds: number): Promise<boolean> {
  let isDone = false;
  const done = work.then(() => (isDone = true));
  if (!onWorkerd) return within(milliseconds, done, () => false);
  for (let waited = 0; !isDone && waited < milliseconds; waited += POLL_INTERVAL) await pause(POLL_INTERVAL);
  return isDone;
}

/**
 * Gives each call of one store a deadline. While the store answers nothing, calls fail at once but for an occasional
 * probe, so that visitors do not each wait for the deadline, and the client's queue does not grow.
 */
export class Deadline {
  readonly #milliseconds: number;
  #answers = 0;
  /** Set while the store hangs. */
  #nextProbe: number | undefined;

  constructor(seconds: number) {
    this.#milliseconds = seconds * 1000;
  }

  run<Value>(call: (name: string) => Awaitable<Value>, name: string): Awaitable<Value> {
    if (this.#nextProbe !== undefined) {
      if (Date.now() < this.#nextProbe) return Promise.reject(this.lateError());
      this.#nextProbe = Date.now() + PROBE_INTERVAL;
    }
    let answer: Awaitable<Value>;
    try {
      answer = call(name);
    } catch (error) {
      return Promise.reject(asStoreError(error));
    }
    if (!isPromise(answer)) return this.#noteAnswer(answer);

    const answersBefore = this.#answers;
    const settled = answer.then(this.#noteAnswer, (error) => Promise.reject(asStoreError(error)));
    return within(this.#milliseconds, settled, () => {
      if (this.#answers === answersBefore) this.#nextProbe ??= 0;
      throw this.lateError();
    });
  }

  lateError(): StoreError {
    return new StoreError(`The store did not answer within ${this.#milliseconds / 1000} s.`);
  }

  readonly #noteAnswer = <Value>(value: Value): Value => {
    this.#answers++;
    this.#nextProbe = undefined;
    return value;
  };
}

/** A `RangeError` says that the input is too large, which is no failure of the store. */
function asStoreError(cause: unknown): unknown {
  if (cause instanceof StoreError || cause instanceof RangeError) return cause;
  const { message, code } = (cause ?? {}) as { message?: string; code?: string };
  return new StoreError(`The store failed: ${message || code || cause}`, { cause });
}
