import { checkNames, checkOption } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import { getPlatform, getUrl, isSubrequest, type Layer, log, withStatus } from "../../kit/index.ts";

/** What `logger` records about one request. */
export interface LogRecord {
  readonly method: string;
  /** The path as the visitor asked for it, percent-encoded. The query is left out, as it can hold secrets. */
  readonly path: string;
  readonly status: number;
  /** Milliseconds until the response's head was ready. */
  readonly duration: number;
}

/** The options of `logger`. */
export interface LoggerOptions {
  /**
   * Called with each request's record. The response does not wait for it, and an error in it is only logged. Default:
   * it writes a line to standard output.
   */
  write?: (record: LogRecord, request: Request) => unknown;
}

/**
 * Logs the method, path, status and duration of each request.
 *
 * @example
 * logger({ write: (record) => console.log(JSON.stringify(record)) });
 */
export function logger(options: LoggerOptions = {}): Layer {
  checkNames(options, "logger", ["write"]);
  const { write = writeLine } = options;
  checkOption(typeof write === "function", "logger", "write must be a function (record, request).");

  const layer: Layer = (request, next) => {
    if (isSubrequest(request)) return next(request);
    const started = performance.now();
    return withStatus(request, next, (status) => {
      const duration = performance.now() - started;
      const record = { method: request.method, path: getUrl(request).pathname, status, duration };
      inBackground(request, () => write(record, request));
    });
  };
  // A user's function that can read its second argument must be given the platform's own request.
  return write === writeLine || write.length === 1 ? builtIn(layer) : layer;
}

function inBackground(request: Request, write: () => unknown): void {
  const fail = (cause: unknown): Promise<never> => Promise.reject(new Error("The logger's write failed", { cause }));
  try {
    const writing = write();
    if (writing) getPlatform(request).waitUntil(Promise.resolve(writing).catch(fail));
  } catch (cause) {
    getPlatform(request).waitUntil(fail(cause));
  }
}

function writeLine({ method, path, status, duration }: LogRecord, request: Request): void {
  // A URL's path has no space or control character, so a visitor cannot forge a line.
  log(request, `${method} ${path} ${status} ${duration.toFixed(1)} ms`);
}
