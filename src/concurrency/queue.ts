import { LinkedList } from "../base/linked-list.ts";
import { checkNames, checkOption } from "../base/options.ts";
import { ClosedError } from "./errors.ts";
import { signalOf, type WaitOptions, WaitQueue } from "./waiting.ts";

/** The options of a `Queue`. */
export interface QueueOptions {
  /** How many items it holds before `push` waits. Default: no limit. */
  limit?: number;
}

const refused = (): Error => new ClosedError("The Queue is closed, so the item was not added.");
const drained = (): Error => new ClosedError("The Queue is closed and empty. Use for await to stop at its end.");

/**
 * A queue that hands items from producers to consumers, each item once and in order.
 *
 * @example
 * const jobs = new Queue<Job>({ limit: 100 });
 * task(async () => { for await (const job of jobs) await perform(job); });
 * await jobs.push(job, { signal: request.signal });
 */
export class Queue<Item> implements AsyncIterable<Item> {
  readonly #limit: number;
  readonly #items = new LinkedList<Item>();
  readonly #consumers = new WaitQueue<Item>();
  readonly #producers = new WaitQueue<void, Item>();
  #closed = false;

  constructor(options: QueueOptions = {}) {
    checkNames(options, "Queue", ["limit"]);
    const { limit = Infinity } = options;
    const valid = limit === Infinity || (Number.isInteger(limit) && limit > 0);
    checkOption(valid, "Queue", `limit must be a whole number from 1, not ${String(limit)}.`);
    this.#limit = limit;
  }

  /** How many items it holds. */
  get size(): number {
    return this.#items.size;
  }

  get closed(): boolean {
    return this.#closed;
  }

  /** Adds an item, waiting for room if it must. If it rejects, the item was not added. */
  async push(item: Item, options?: WaitOptions): Promise<void> {
    const signal = signalOf(options, "Queue.push");
    if (this.#closed) throw refused();
    const consumer = this.#consumers.shift();
    if (consumer) consumer.wake(item);
    else if (this.#items.size < this.#limit) this.#items.push(item);
    else await this.#producers.wait("Queue.push", item, signal);
  }

  /** Takes the oldest item, waiting for one if it must. Rejects with `ClosedError` once it is closed and empty. */
  async pop(options?: WaitOptions): Promise<Item> {
    const signal = signalOf(options, "Queue.pop");
    const { first } = this.#items;
    if (!first) {
      if (this.#closed) throw drained();
      return this.#consumers.wait("Queue.pop", undefined, signal);
    }
    const producer = this.#producers.shift();
    if (producer) {
      this.#items.push(producer.payload);
      producer.wake();
    }
    return this.#items.remove(first);
  }

  /** Takes no more items. Those in it can still be popped; a `push` that is waiting rejects. */
  close(): void {
    this.#closed = true;
    this.#producers.failAll(refused);
    this.#consumers.failAll(drained);
  }

  /** Pops items until it is closed and empty. Iterating the queue itself does the same, without a signal. */
  values(options?: WaitOptions): AsyncGenerator<Item, void> {
    return untilClosed(() => this.pop(options));
  }

  [Symbol.asyncIterator](): AsyncGenerator<Item, void> {
    return this.values();
  }
}

export async function* untilClosed<Item>(next: () => Promise<Item>): AsyncGenerator<Item, void> {
  try {
    while (true) yield await next();
  } catch (error) {
    if (!(error instanceof ClosedError)) throw error;
  }
}
