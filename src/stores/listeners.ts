import { writeLog } from "../base/log.ts";
import type { Listener } from "./contract.ts";

/** The listeners of one process, by topic. */
export class Listeners {
  readonly #topics = new Map<string, Set<Listener>>();
  readonly #onLastLeft: (topic: string) => void;

  constructor(onLastLeft: (topic: string) => void = () => {}) {
    this.#onLastLeft = onLastLeft;
  }

  get isEmpty(): boolean {
    return this.#topics.size === 0;
  }

  add(topic: string, listener: Listener, signal: AbortSignal): void {
    const listeners = this.#topics.get(topic) ?? new Set();
    // One function may be subscribed twice, with two signals.
    const own: Listener = (message) => listener(message);
    this.#topics.set(topic, listeners.add(own));
    const remove = (): void => {
      listeners.delete(own);
      if (listeners.size > 0) return;
      this.#topics.delete(topic);
      this.#onLastLeft(topic);
    };
    signal.addEventListener("abort", remove, { once: true });
  }

  deliver(topic: string, message: string): void {
    for (const listener of this.#topics.get(topic) ?? []) {
      try {
        listener(message);
      } catch (error) {
        writeLog("error", "A listener of %s failed:", topic, error);
      }
    }
  }
}
