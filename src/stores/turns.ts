import { type Awaitable, isPromise } from "../base/awaitable.ts";
import { onWorkerd } from "../base/runtime.ts";
import { hasEnded } from "./deadline.ts";

/** Runs the calls for each topic one after another, as a pool of connections would let one overtake another. */
export class Turns {
  readonly #latest = new Map<string, Promise<unknown>>();
  readonly #patience: number;

  /** On Workers a turn is waited for only `patience` milliseconds, as that of a request that has ended never ends. */
  constructor(patience: number) {
    this.#patience = patience;
  }

  take(topic: string, call: () => Awaitable<void>): Awaitable<void> {
    const latest = this.#latest.get(topic);
    const earlier = latest && onWorkerd ? hasEnded(latest, this.#patience) : latest;
    const work = earlier ? earlier.then(call) : call();
    if (!isPromise(work)) return;
    const leave = (): void => {
      if (this.#latest.get(topic) === turn) this.#latest.delete(topic);
    };
    const turn: Promise<void> = work.then(leave, leave);
    this.#latest.set(topic, turn);
    return work;
  }
}
