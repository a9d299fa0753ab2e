import { checkOption } from "../base/options.ts";
import { checkStore, type Store } from "./contract.ts";

/** Sends values to the subscribers in every process that shares a store. */
export interface Channel<Value> {
  /** Sends a value as JSON, of at most 64 KiB. It rejects if the store is down. */
  publish(value: Value): Promise<void>;
  /** The values that are published from this call on, until `signal` aborts or the loop over them is left. */
  subscribe(signal: AbortSignal): Subscription<Value>;
}

/** The values that one subscriber receives from a channel, as an async iterator. */
export interface Subscription<Value> extends AsyncIterableIterator<Value> {
  /** Resolves once other processes can reach it. If the store is down it rejects, and the subscription keeps trying. */
  readonly ready: Promise<void>;
  /** How many values it has lost by falling more than 1,000 values, or 1 MiB, behind. The oldest are lost first. */
  readonly dropped: number;
}

const MOST_QUEUED = 1000;
const MOST_QUEUED_CHARACTERS = 1_048_576;

/**
 * Makes a channel, which sends JSON values to its subscribers in every process that shares the store. A value arrives
 * at most once, and in its publisher's order. Nothing is kept for a subscriber that comes later, or whose connection is
 * down.
 *
 * @example
 * const counts = channel<{ count: number }>(store, "counts");
 * await counts.publish({ count: 3 });
 * for await (const { count } of counts.subscribe(signal)) console.log(count);
 */
export function channel<Value = unknown>(store: Store, name: string): Channel<Value> {
  checkStore(store, "channel");
  checkOption(typeof name === "string" && name !== "", "channel", 'give a name, such as "counts".');
  return {
    async publish(value) {
      const json = JSON.stringify(value);
      checkOption(json !== undefined, "channel", `publish takes a value that JSON can hold, not ${typeof value}.`);
      await store.publish(name, json);
    },
    subscribe(signal) {
      checkOption(typeof signal?.aborted === "boolean", "channel", "subscribe needs an AbortSignal, which ends it.");
      return new Inbox(store, name, signal);
    },
  };
}

class Inbox<Value> implements Subscription<Value> {
  readonly ready: Promise<void>;
  dropped = 0;
  readonly #signal: AbortSignal;
  readonly #ending = new AbortController();
  /** Each is JSON, so that no subscriber can change what another gets. */
  readonly #queue: string[] = [];
  #characters = 0;
  readonly #waiting: ((json: string | undefined) => void)[] = [];

  constructor(store: Store, topic: string, signal: AbortSignal) {
    this.#signal = signal;
    if (signal.aborted) this.#end();
    this.ready = Promise.resolve(store.subscribe(topic, (json) => this.#receive(json), this.#ending.signal));
    // Waiting for it is optional.
    this.ready.catch(() => {});
    if (!signal.aborted) signal.addEventListener("abort", this.#end);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<IteratorResult<Value, undefined>> {
    const mustWait = this.#queue.length === 0 && !this.#ending.signal.aborted;
    const json = mustWait ? await new Promise<string | undefined>((wake) => this.#waiting.push(wake)) : this.#take();
    return json === undefined ? { done: true, value: undefined } : { done: false, value: JSON.parse(json) };
  }

  async return(): Promise<IteratorResult<Value, undefined>> {
    this.#end();
    return { done: true, value: undefined };
  }

  #receive(json: string): void {
    const wake = this.#waiting.shift();
    if (wake) return void wake(json);
    this.#queue.push(json);
    this.#characters += json.length;
    for (; this.#queue.length > MOST_QUEUED || this.#characters > MOST_QUEUED_CHARACTERS; this.dropped++) this.#take();
  }

  #take(): string | undefined {
    const json = this.#queue.shift();
    this.#characters -= json?.length ?? 0;
    return json;
  }

  readonly #end = (): void => {
    this.#signal.removeEventListener("abort", this.#end);
    this.#ending.abort();
    this.#queue.length = 0;
    for (const wake of this.#waiting.splice(0)) wake(undefined);
  };
}
