import { andThen, attempt, isPromise } from "../../base/awaitable.ts";
import { writeLog } from "../../base/log.ts";
import { checkNames, checkOption } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import type { Layer } from "../../core/contract.ts";
import { logError } from "../../core/failure.ts";
import { getPlatform } from "../../core/platform.ts";
import { stateOf } from "../../core/visit.ts";
import { pathnameOf } from "../../http/path.ts";
import { ASKED_FOR_ERROR_PAGE } from "../../kit/error-page.ts";
import { LATER_ROUTES, onEveryResponse } from "../../kit/every-response.ts";
import { INSPECTION } from "../../kit/inspection.ts";
import { escapeSegment } from "../../url/escape.ts";

export interface LogRecord {
  readonly method: string;
  /** As the visitor asked for it, percent-encoded. The query is left out, as it can hold secrets. */
  readonly path: string;
  readonly status: number;
  /** Milliseconds until the response's head was ready. */
  readonly duration: number;
}

export interface LoggerOptions {
  /** Default: a line on the console. The response does not wait for it, and its own failure is only logged. */
  write?: (record: LogRecord) => unknown;
}

/**
 * Writes one record for each request.
 *
 * @example
 * logger({ write: (record) => console.log(JSON.stringify(record)) });
 */
export function logger(options: LoggerOptions = {}): Layer {
  checkNames(options, "logger", ["write"]);
  const { write = writeLine } = options;
  checkOption(typeof write === "function", "logger", "write must be a function (record).");

  function log(request: Request, status: number, duration: number): void {
    const record = { method: request.method, path: pathnameOf(stateOf(request).visit.url), status, duration };
    const writing = attempt(
      () => write(record),
      (cause) => logError(new Error("The logger's write failed", { cause }), request),
    );
    if (isPromise(writing)) getPlatform(request).waitUntil(writing);
  }

  return builtIn((request, next) => {
    // The commands, such as `utopia dev` and `utopia check`, print their own line for each request.
    if (ASKED_FOR_ERROR_PAGE.get(request) || (write === writeLine && INSPECTION.get(request))) return next(request);
    const started = performance.now();
    return onEveryResponse(request, next, (response) => {
      const logWith = (status: number): void => log(request, status, performance.now() - started);
      andThen(LATER_ROUTES.get(request)?.status() ?? response.status, logWith);
      return response;
    });
  });
}

function writeLine({ method, path, status, duration }: LogRecord): void {
  const oneWord = (text: string): string => text.replace(/[^!-~]+/g, escapeSegment);
  writeLog("log", "%s", `${oneWord(method)} ${oneWord(path)} ${status} ${duration.toFixed(1)} ms`);
}
