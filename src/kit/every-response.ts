import { type Awaitable, attempt } from "../base/awaitable.ts";
import type { Next } from "../core/contract.ts";
import { FAILURE, failureResponse } from "../core/failure.ts";
import { afterNext } from "../core/next.ts";
import { Slot } from "../core/visit.ts";
import type { HeaderEditor } from "../http/response.ts";

/** A host's handlers that run only after our layers have returned, as Express's do. */
export interface LaterRoutes {
  /** The status of their answer, when that has been sent. */
  status(): Promise<number>;
  /** Has `change` called just before they send its head. */
  beforeHead(change: (status: number, headers: Pick<HeaderEditor, "get" | "set" | "delete">) => void): void;
}

/** Set once a request is left to such handlers. The layers get a 404 in place of their answer. */
export const LATER_ROUTES = new Slot<LaterRoutes>();

/**
 * Asks `next`, and gives what `use` makes of its answer. If that throws, `use` is given the 500 that will be sent for the
 * error, which is then thrown on.
 */
export function onEveryResponse(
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
