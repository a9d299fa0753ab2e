import { type Awaitable, attempt, isPromise } from "../../base/awaitable.ts";
import { checkNames, checkOption, checkSitePath } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import type { Layer, Next } from "../../core/contract.ts";
import { CLIENT_LEFT, isDeparture } from "../../core/departure.ts";
import { asReported, failureResponse, LOG, logError, REPORTER, ROUTE_ERROR } from "../../core/failure.ts";
import { watchForFailure } from "../../core/finish.ts";
import { getPlatform } from "../../core/platform.ts";
import { nativeRequest, stateOf } from "../../core/visit.ts";
import { acceptsHtml } from "../../http/accept.ts";
import { isResponse } from "../../http/response.ts";
import { isPlainError, withErrorPage } from "../../kit/error-page.ts";

/** The options of `exceptions`. */
export interface ExceptionsOptions {
  /** The site path of the page to show. Default: none, which gives a line of plain text. */
  page?: string;
  /**
   * Called with each error after it is logged, including one that comes after the response's headers were sent. The
   * response does not wait for this function, and an error in it is only logged.
   */
  onError?: (error: unknown, request: Request) => unknown;
  /** With `false`, nothing is written to the console, and `onError` alone reports. Default: true. */
  log?: boolean;
}

/**
 * Logs what the layers further in throw, and answers 500 with no detail.
 *
 * @example
 * exceptions({ page: "/errors/exception", onError: (error) => tracker.report(error) });
 */
export function exceptions(options: ExceptionsOptions = {}): Layer {
  checkNames(options, "exceptions", ["page", "onError", "log"]);
  const { page, onError, log = true } = options;
  checkOption(log === true || (log === false && onError), "exceptions", "log must be true, or false with an onError.");
  if (page !== undefined) checkSitePath(page, "exceptions", "page");
  checkOption(
    onError === undefined || typeof onError === "function",
    "exceptions",
    "onError must be a function (error, request).",
  );

  function report(error: unknown, request: Request): void {
    // `utopia dev` and `utopia check` show an error in their own way, and must hear of it.
    if (log || LOG.get(request)) logError(error, request);
    notify(error, request);
  }

  function notify(error: unknown, request: Request): void {
    if (!onError || isDeparture(error, request)) return;
    const reporting = attempt(
      () => onError(error, nativeRequest(request)),
      (cause) => logError(new Error("onError failed", { cause }), request),
    );
    if (isPromise(reporting)) getPlatform(request).waitUntil(reporting);
  }

  function showPage(request: Request, next: Next, failure: Response): Awaitable<Response> {
    const wantsPage = page && failure.status !== CLIENT_LEFT && acceptsHtml(request);
    return wantsPage ? withErrorPage(request, next, page, failure) : failure;
  }

  function recover(request: Request, next: Next, error: unknown): Awaitable<Response> {
    if (isResponse(error)) return error;
    report(error, request);
    return showPage(request, next, failureResponse(error, request));
  }

  /** Hono has already handled its route's error, and logging it is up to Hono's `onError`. */
  function checkRoute(request: Request, next: Next, response: Response): Awaitable<Response> {
    const error = ROUTE_ERROR.get(request);
    if (!error || stateOf(request).visit.reported?.has(error)) return response;
    notify(asReported(request, error), request);
    return response.status >= 500 && isPlainError(request, response) ? showPage(request, next, response) : response;
  }

  return builtIn((request, next) => {
    REPORTER.set(request, report);
    if (onError) watchForFailure(request);
    let answer: Awaitable<Response>;
    try {
      answer = next(request);
    } catch (error) {
      return recover(request, next, error);
    }
    if (!isPromise(answer)) return checkRoute(request, next, answer);
    return answer.then(
      (response) => checkRoute(request, next, response),
      (error) => recover(request, next, error),
    );
  });
}
