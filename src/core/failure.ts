import { writeLog } from "../base/log.ts";
import { pathnameOf } from "../http/path.ts";
import { CLIENT_LEFT, isDeparture } from "./departure.ts";
import { createKey } from "./keys.ts";
import { hostResponse, respondWithPlainText } from "./respond.ts";
import { stateOf } from "./visit.ts";

/** Receives errors in place of the console. A command such as `utopia check` sets one for its own requests. */
export interface Log {
  /** Returns false if the error should go to the console after all. */
  error(error: unknown): boolean;
}

export const LOG = /* @__PURE__ */ createKey<Log>("log");

/** The `exceptions` layer sets this in order to hear of failures that come after it has returned. */
export const REPORTER = /* @__PURE__ */ createKey<(error: unknown, request: Request) => void>("reporter");

/** The response to send for a thrown error in place of the plain 500, unless an outer layer handles the error. */
export const FAILURE = /* @__PURE__ */ createKey<{ readonly error: unknown; readonly response: Response }>("failure");

// Another framework handles the errors of its routes itself, so the layers above get its answer and no error.

/** The error that such a framework has caught, and has answered itself. */
export const ROUTE_ERROR = /* @__PURE__ */ createKey<unknown>("route error");

export interface Reversible {
  rollBack(): void;
}

/** An adapter uses this when a host's route has failed, to undo the changes to the session so far. */
export const ROLL_BACK = /* @__PURE__ */ createKey<Reversible>("roll back");

/**
 * Logs an error with its stack and the request that met it, unless it says only that the client has left.
 * The query is left out: it can hold secrets.
 */
export function logError(error: unknown, request: Request): void {
  if (isDeparture(error, request)) return;
  if (LOG.get(request)?.error(error)) return;
  writeLog("error", "%s %s failed:", request.method, pathnameOf(stateOf(request).visit.url), error);
}

/** Logs a failure that came after the response's head, and tells `onError`. Each is reported once. */
export function reportLateFailure(request: Request, error: unknown): void {
  if (stateOf(request).visit.reported?.has(error)) return;
  (REPORTER.get(request) ?? logError)(asReported(request, error), request);
}

/** Marks an error as one that needs no further report, and gives it back. */
export function asReported(request: Request, error: unknown): unknown {
  const { visit } = stateOf(request);
  visit.reported ??= new Set();
  visit.reported.add(error);
  return error;
}

/** The answer to an error that nothing handled. It says nothing about the cause. */
export function failureResponse(error: unknown, request: Request): Response {
  const failure = FAILURE.get(request);
  FAILURE.set(request, undefined);
  if (failure && failure.error === error) return failure.response;
  if (isDeparture(error, request)) return hostResponse(request, null, CLIENT_LEFT, {});
  return respondWithPlainText(request, "Internal Server Error", 500);
}

/** Logs an error that nothing caught, and answers it. */
export function reportFailure(error: unknown, request: Request): Response {
  logError(error, request);
  return failureResponse(error, request);
}
