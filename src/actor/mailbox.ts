import { Line } from "../base/line.ts";
import { ClosedError } from "../concurrency/errors.ts";
import { WaitingLine } from "../concurrency/waiting.ts";

type Test = (message: unknown) => unknown;

const closed = (): Error => new ClosedError("No more messages will come: closeIncoming() was called on this actor.");

/** The messages that an actor has been sent and has not yet received. */
export class Mailbox {
  readonly #messages = new Line<unknown>();
  readonly #receivers = new WaitingLine<unknown, Test>();
  #closed = false;

  deliver(message: unknown): void {
    for (let next = this.#receivers.first; next; ) {
      const place = next;
      next = place.behind;
      try {
        if (!place.item.offer(message)) continue;
        this.#receivers.leave(place).wake(message);
        return;
      } catch (error) {
        this.#receivers.leave(place).fail(error);
      }
    }
    this.#messages.join(message);
  }

  /** The oldest message that passes the test. The others keep their order. */
  async receive(test: Test, signal: AbortSignal | undefined): Promise<unknown> {
    for (let place = this.#messages.first; place; place = place.behind) {
      if (test(place.item)) return this.#messages.leave(place);
    }
    if (this.#closed) throw closed();
    return this.#receivers.wait("receive", test, signal);
  }

  close(): void {
    this.#closed = true;
    this.#receivers.failAll(closed);
  }
}
