// What layers and hosts need to know of a page that is still being rendered when its head is sent.
import { logError } from "../core/failure.ts";
import { Slot } from "../core/visit.ts";

/** Set once such a page has answered. */
export const STREAMS = new Slot<true>();

/** Set by the `exceptions` layer, which cannot catch what fails after it has returned. */
export const REPORTER = new Slot<(error: unknown, request: Request) => void>();

export function reportLateFailure(request: Request, error: unknown): void {
  (REPORTER.get(request) ?? logError)(error, request);
}

/** What the reader of such a page's body gets for a failure that has been reported already. */
export class BrokenBodyError extends Error {
  constructor(cause: unknown) {
    super(`A deferred part of the page failed: ${cause instanceof Error ? cause.message : String(cause)}`, { cause });
  }
}
