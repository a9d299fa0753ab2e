import { type ServerResponse, STATUS_CODES } from "node:http";
import { PLAIN_TEXT } from "../../../src/http/response.ts";

/** What the http-errors package, and so most of Express's middleware, puts on an error. */
interface HttpError {
  status?: unknown;
  statusCode?: unknown;
  headers?: unknown;
  /** Whether the message is meant for the client. */
  expose?: unknown;
  message?: unknown;
}

const isErrorStatus = (status: unknown): status is number =>
  Number.isInteger(status) && (status as number) >= 400 && (status as number) <= 599;

/** The answer to an error that a handler passed on, with the status and headers that Express's final handler gives it. */
export function errorResponse(error: unknown, outgoing: ServerResponse): Response {
  const { status, statusCode, headers: given, expose, message }: HttpError = Object(error);
  const own = [status, statusCode].find(isErrorStatus);
  const chosen = own ?? (isErrorStatus(outgoing.statusCode) ? outgoing.statusCode : 500);

  const headers = new Headers();
  for (const [name, values] of own && typeof given === "object" ? Object.entries(given ?? {}) : []) {
    if (!/^content-(?:length|encoding)$/i.test(name)) for (const value of [values].flat()) headers.append(name, value);
  }
  headers.set("content-type", PLAIN_TEXT);
  headers.set("x-content-type-options", "nosniff");
  const text = expose === true && typeof message === "string" ? message : (STATUS_CODES[chosen] ?? "Error");
  return new Response(text, { status: chosen, headers });
}

/** A `Router`, and much middleware, calls methods that `req` and `res` have only inside an Express app. */
export function explainMissingMethod(error: unknown, outgoing: ServerResponse): void {
  if (!(error instanceof TypeError) || "json" in outgoing || Object.isFrozen(error)) return;
  if (!/^(?:req|res)\w*\.\w+ is not a function$/.test(error.message)) return;
  const advice = ". If that method is Express's, give fromNode an app: fromNode(express().use(handler)).";
  error.stack = error.stack?.replace(error.message, (message) => message + advice);
  error.message += advice;
}

/** Removes the reason phrase and the content headers that a handler set before it failed. */
export function forgetAnswer(outgoing: ServerResponse): void {
  outgoing.statusMessage = "";
  for (const name of ["type", "length", "encoding", "language", "range", "disposition"]) {
    outgoing.removeHeader(`content-${name}`);
  }
}
