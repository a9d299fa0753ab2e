import { type Awaitable, andThen } from "../../../src/base/awaitable.ts";
import { watchBody } from "../../../src/core/watch-body.ts";

/**
 * Deno aborts a request's signal after every response, delivered or not. This gives the request one that aborts
 * only when the client leaves: before the answer, or while its body streams. It costs nothing until it is asked for.
 */
export function withDisconnectSignal(request: Request, respond: () => Awaitable<Response>): Awaitable<Response> {
  let controller: AbortController | undefined;
  let answered = false;

  function watch(): AbortController {
    const watching = new AbortController();
    if (answered) return watching;
    const signal: AbortSignal = Reflect.get(Request.prototype, "signal", request);
    if (signal.aborted) watching.abort();
    signal.addEventListener("abort", () => {
      if (!answered) watching.abort();
    });
    return watching;
  }

  Object.defineProperty(request, "signal", {
    get() {
      controller ??= watch();
      return controller.signal;
    },
  });

  return andThen(respond(), (response) => {
    answered = true;
    return controller && response.body ? watchBody(response, { onCancel: () => controller?.abort() }) : response;
  });
}
