import { type Awaitable, isPromise } from "../base/awaitable.ts";
import { onWorkerd } from "../base/runtime.ts";
import { hasEnded } from "./deadline.ts";

interface Turn {
  readonly ended: Promise<void>;
  failure?: unknown;
}

/** Runs the calls for each topic one after another, as a pool of connections would let one overtake another. */
export class Turns {
  readonly #latest = new Map<string, Turn>();
  readonly #patience: number;

  /** On Workers a turn is waited for only `patience` milliseconds, as that of a request that has ended never ends. */
  constructor(patience: number) {
    this.#patience = patience;
  }

  take(topic: string, call: () => Awaitable<void>): Awaitable<void> {
    const latest = this.#latest.get(topic);
    const earlier = latest && onWorkerd ? hasEnded(latest.ended, this.#patience) : latest?.ended;
    // Those that wait behind a call that fails fail with it, as each would otherwise take a whole deadline in turn.
    const work = earlier ? earlier.then(() => (latest?.failure ? Promise.reject(latest.failure) : call())) : call();
    if (!isPromise(work)) return;
    const leave = (failure?: unknown): void => {
      turn.failure = failure;
      if (this.#latest.get(topic) === turn) this.#latest.delete(topic);
    };
    const turn: Turn = { ended: work.then(() => leave(), leave) };
    this.#latest.set(topic, turn);
    return work;
  }
}
