import { type Awaitable, isPromise } from "../base/awaitable.ts";
import type { Next } from "./contract.ts";

/** A `Response` that is thrown is an answer like any other. Anything else is thrown on. */
export function asAnswer(thrown: unknown): Response {
  if (thrown instanceof Response) return thrown;
  throw thrown;
}

/** Asks `next`, and hands its answer to `use`, whether that was returned or thrown. */
export function afterNext(
  next: Next,
  request: Request,
  use: (response: Response) => Awaitable<Response>,
): Awaitable<Response> {
  let answer: Awaitable<Response>;
  try {
    answer = next(request);
  } catch (thrown) {
    answer = asAnswer(thrown);
  }
  return isPromise(answer) ? answer.then(use, (thrown) => use(asAnswer(thrown))) : use(answer);
}
