import { onDeno } from "../base/runtime.ts";
import { stateOf } from "./visit.ts";

/**
 * The status that layers see for a request whose client has left. nginx uses the same number. No client receives it.
 */
export const CLIENT_LEFT = 499;

/** What the reader of a request's body gets when the client has left, or has stopped sending. */
export class BodyInterruptedError extends Error {
  constructor(message = "The connection closed before the whole body had arrived.") {
    super(message);
  }
}

/** What Node's request, Express's body parsers, Node's `pipeline` and workerd fail with when the other end has gone. */
const DISCONNECTED = /^(?:(?:request )?aborted|Premature close|Network connection lost\.)$/;
/** The errors of a request's body on Deno and workerd when the client has left. The signal may not be aborted yet. */
const BODY_GONE = /^(?:Cannot read body as underlying resource unavailable|Can't read .* client disconnected\.)$/;
const DEEPEST_CAUSE = 4;

/** Whether an error, or its cause, says only that the client has left. Any other error is a fault even then. */
export function isDeparture(error: unknown, request: Request, depth = 0): boolean {
  const { name, message = "", cause } = Object(error) as Partial<Error>;
  if (error instanceof BodyInterruptedError || BODY_GONE.test(message)) return true;
  // Deno prints a warning when its signal is read, and its reason is always an AbortError.
  const signal = onDeno && name !== "AbortError" ? undefined : stateOf(request).visit.request.signal;
  if (signal?.aborted && (error === signal.reason || name === "AbortError" || DISCONNECTED.test(message))) return true;
  return cause !== undefined && depth < DEEPEST_CAUSE && isDeparture(cause, request, depth + 1);
}
