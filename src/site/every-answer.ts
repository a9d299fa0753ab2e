import { type Awaitable, attempt } from "../base/awaitable.ts";
import { afterNext } from "../core/answer.ts";
import type { Next } from "../core/contract.ts";
import { FAILURE, failureResponse } from "../core/failure.ts";
import { Slot } from "../core/visit.ts";

/**
 * Set once a request is left to a host whose handlers run only after our layers have returned, as Express's do. The layers
 * get a 404 in place of its answer. This gives the true status, when that answer has been sent.
 */
export const HOST_STATUS = new Slot<() => Promise<number>>();

/**
 * Asks `next`, and gives what `use` makes of its answer. If that throws, `use` is given the 500 that will be sent for the
 * error, which is then thrown on.
 */
export function onEveryAnswer(
  request: Request,
  next: Next,
  use: (response: Response) => Response,
): Awaitable<Response> {
  return attempt(
    () => afterNext(next, request, use),
    (error) => {
      FAILURE.set(request, { error, response: use(failureResponse(error, request)) });
      throw error;
    },
  );
}
