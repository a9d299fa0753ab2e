import { LinkedList, type ListNode } from "../base/linked-list.ts";
import { checkOption } from "../base/options.ts";
import { onWorkerd } from "../base/runtime.ts";
import { eventLoop, noop, type Scheduler } from "./scheduler.ts";
import { currentScope } from "./scope.ts";
import { allowWaitAcrossRequests } from "./workerd.ts";

/** The options of every wait: for a lock, a condition, a queue or `sleep`. */
export interface WaitOptions {
  /** Gives up the wait, which then rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
}

/** The signal of a wait. Throws its reason if it has been aborted already. */
export function signalOf(options: WaitOptions | undefined, operation: string): AbortSignal | undefined {
  if (options === undefined) return undefined;
  const signal = options?.signal;
  // A signal in place of the options would be silently ignored, and the wait would never end.
  const valid = typeof options === "object" && !(options instanceof AbortSignal);
  checkOption(valid && (!signal || "aborted" in Object(signal)), operation, "give an AbortSignal as { signal }.");
  signal?.throwIfAborted();
  return signal;
}

/** One pending wait. `payload` is the data that it carries, such as the item of a `push`. */
export class Waiter<Result, Payload> {
  readonly payload: Payload;
  readonly promise: Promise<Result>;
  settled = false;
  readonly #scheduler: Scheduler;
  readonly #unblock: () => void;
  #resolve: (result: Result) => void = noop;
  #reject: (error: unknown) => void = noop;

  constructor(operation: string, payload: Payload) {
    const { scheduler, task } = currentScope();
    this.payload = payload;
    this.#scheduler = scheduler;
    this.#unblock = scheduler === eventLoop ? noop : scheduler.block(operation, task?.name ?? "no task");
    this.promise = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
  }

  wake(result: Result): void {
    this.#end(() => this.#resolve(result));
  }

  fail(error: unknown): void {
    this.#end(() => this.#reject(error));
  }

  #end(resume: () => void): void {
    this.settled = true;
    this.#unblock();
    this.#scheduler.wake(resume);
  }
}

/**
 * A first-in, first-out queue of waiters. A wait ends once, by a wake-up or by its signal, and leaves the queue
 * synchronously. So a value that is handed to a waiter always reaches it.
 */
export class WaitQueue<Result, Payload = undefined> extends LinkedList<Waiter<Result, Payload>> {
  wait(operation: string, payload: Payload, signal: AbortSignal | undefined): Promise<Result> {
    const release = onWorkerd ? allowWaitAcrossRequests(operation) : undefined;
    const node = this.push(new Waiter(operation, payload));
    const promise = signal ? this.#cancellable(node, signal) : node.item.promise;
    return release ? promise.finally(release) : promise;
  }

  failAll(error: () => unknown): void {
    while (this.size > 0) this.shift()?.fail(error());
  }

  #cancellable(node: ListNode<Waiter<Result, Payload>>, signal: AbortSignal): Promise<Result> {
    const cancel = (): void => {
      if (!node.item.settled) this.remove(node).fail(signal.reason);
    };
    signal.addEventListener("abort", cancel);
    // The waiter removes its own listener, as workerd lets no other request touch its signal.
    return node.item.promise.finally(() => signal.removeEventListener("abort", cancel));
  }
}
