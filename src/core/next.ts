import { type Awaitable, isPromise } from "../base/awaitable.ts";
import { discard, isResponse } from "../http/response.ts";
import type { Next } from "./contract.ts";

/** A `Response` that is thrown is an answer like any other. Anything else is shown to `onError`, and thrown on. */
export function asResponse(thrown: unknown, onError?: (error: unknown) => void): Response {
  if (isResponse(thrown)) return thrown;
  onError?.(thrown);
  throw thrown;
}

type Use = (response: Response) => Awaitable<Response>;

/**
 * Calls `next`, and returns its response, whether that was returned or thrown. With `use`, it returns the result of
 * `use`. `onError` hears of anything else that `next` throws, before that is thrown on.
 */
export function afterNext(
  next: Next,
  request: Request,
  use?: Use,
  onError?: (error: unknown) => void,
): Awaitable<Response> {
  let answer: Awaitable<Response>;
  try {
    answer = next(request);
  } catch (thrown) {
    answer = asResponse(thrown, onError);
  }
  if (!use) return isPromise(answer) ? answer.then(undefined, (thrown) => asResponse(thrown, onError)) : answer;
  if (!isPromise(answer)) return useOrDiscard(answer, use);
  return answer.then(
    (response) => useOrDiscard(response, use),
    (thrown) => useOrDiscard(asResponse(thrown, onError), use),
  );
}

/** Returns the result of `use`. If `use` fails, nobody will read the response, so its body is cancelled. */
export function useOrDiscard(response: Response, use: Use): Awaitable<Response> {
  try {
    const used = use(response);
    return isPromise(used) ? used.then(undefined, (error) => abandon(response, error)) : used;
  } catch (error) {
    return abandon(response, error);
  }
}

function abandon(response: Response, thrown: unknown): never {
  if (thrown !== response && isResponse(response)) discard(response);
  throw thrown;
}
