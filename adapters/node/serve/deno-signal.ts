import { type Awaitable, andThen } from "../../../src/base/awaitable.ts";
import { pulledStream } from "../../../src/http/body.ts";

type Reading = Promise<ReadableStreamReadResult<Uint8Array>>;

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
    return controller && response.body ? watchBody(response, response.body.getReader(), controller) : response;
  });
}

async function watchBody(
  response: Response,
  reader: ReadableStreamDefaultReader<Uint8Array>,
  controller: AbortController,
): Promise<Response> {
  const first = reader.read();
  const second = reader.read();
  // A body in one piece stays one, so that it is still sent with its length.
  if (await endsAtOnce(first, second)) return new Response((await first).value as BodyInit, response);

  const ahead = [first, second];
  const body = pulledStream(
    async () => (await (ahead.shift() ?? reader.read())).value,
    (reason) => {
      controller.abort();
      return reader.cancel(reason);
    },
  );
  return new Response(body, response);
}

function endsAtOnce(first: Reading, second: Reading): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, 0, false);
    Promise.all([first, second])
      .then(
        ([, { done }]) => resolve(done),
        () => resolve(false),
      )
      .finally(() => clearTimeout(timer));
  });
}
