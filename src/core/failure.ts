import { writeLog } from "../base/log.ts";
import { pathnameOf } from "../http/path.ts";
import { CLIENT_LEFT, isDeparture } from "./departure.ts";
import { respond, respondWithPlainText } from "./respond.ts";
import { Slot, stateOf } from "./visit.ts";

/** Where a tool that made the request collects its errors, in place of the console. */
export const ERROR_LOG = new Slot<unknown[]>();

/** The response to send for a thrown error in place of the plain 500, unless an outer layer handles the error. */
export const FAILURE = new Slot<{ readonly error: unknown; readonly response: Response }>();

/**
 * Logs an error with its stack and the request that met it, unless it says only that the client has left.
 * The query is left out: it can hold secrets.
 */
export function logError(error: unknown, request: Request): void {
  if (isDeparture(error, request)) return;
  const log = ERROR_LOG.get(request);
  if (log) log.push(error);
  else writeLog("error", "%s %s failed:", request.method, pathnameOf(stateOf(request).visit.url), error);
}

/** The answer to an error that nothing handled. It says nothing about the cause. */
export function failureResponse(error: unknown, request: Request): Response {
  const failure = FAILURE.get(request);
  FAILURE.set(request, undefined);
  if (failure && failure.error === error) return failure.response;
  if (isDeparture(error, request)) return respond(request, null, CLIENT_LEFT, {});
  return respondWithPlainText(request, "Internal Server Error", 500);
}

/** Logs an error that nothing caught, and answers it. */
export function reportFailure(error: unknown, request: Request): Response {
  logError(error, request);
  return failureResponse(error, request);
}
