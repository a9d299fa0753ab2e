import { type Awaitable, andThen } from "../../../src/base/awaitable.ts";
import { Stamp } from "../../../src/base/stamp.ts";
import { watchBody } from "../../../src/core/watch-body.ts";

/** Keeps its state in private fields of the request. A getter of its own would give each request a new hidden class. */
export class DisconnectSignal extends Stamp {
  #controller: AbortController | undefined;
  #answered = false;

  static readonly #property: PropertyDescriptor = {
    get(this: DisconnectSignal): AbortSignal {
      this.#controller ??= DisconnectSignal.#watch(this);
      return this.#controller.signal;
    },
  };

  /**
   * Deno aborts a request's signal after every response, delivered or not. This gives the request one that aborts
   * only when the client leaves: before the answer, or while its body streams. It is made when it is asked for.
   */
  static around(request: Request, respond: () => Awaitable<Response>): Awaitable<Response> {
    const own = Object.defineProperty(new DisconnectSignal(request), "signal", DisconnectSignal.#property);
    return andThen(respond(), (response) => {
      own.#answered = true;
      const controller = own.#controller;
      return controller && response.body ? watchBody(response, { onCancel: () => controller.abort() }) : response;
    });
  }

  static #watch(own: DisconnectSignal): AbortController {
    const controller = new AbortController();
    if (own.#answered) return controller;
    const signal: AbortSignal = Reflect.get(Request.prototype, "signal", own);
    if (signal.aborted) controller.abort();
    signal.addEventListener("abort", () => {
      if (!own.#answered) controller.abort();
    });
    return controller;
  }
}
