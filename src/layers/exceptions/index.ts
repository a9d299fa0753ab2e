import { attempt, isPromise } from "../../base/awaitable.ts";
import { checkNames, checkOption, checkSitePath } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import type { Layer } from "../../core/contract.ts";
import { CLIENT_LEFT, isDeparture } from "../../core/departure.ts";
import { failureResponse, logError, REPORTER } from "../../core/failure.ts";
import { getPlatform } from "../../core/platform.ts";
import { nativeRequest, stateOf } from "../../core/visit.ts";
import { acceptsHtml } from "../../http/accept.ts";
import { isResponse } from "../../http/response.ts";
import { withErrorPage } from "../../kit/error-page.ts";

export interface ExceptionsOptions {
  /** The page to show. Default: none, which gives a line of plain text. */
  page?: string;
  /** Told of each error after it is logged, also of one that comes after the response's head. The response does not wait for it, and its own failure is only logged. */
  onError?: (error: unknown, request: Request) => unknown;
}

/**
 * Logs what the layers further in throw, and answers 500 with no detail.
 *
 * @example
 * exceptions({ page: "/errors/exception", onError: (error) => tracker.report(error) });
 */
export function exceptions(options: ExceptionsOptions = {}): Layer {
  checkNames(options, "exceptions", ["page", "onError"]);
  const { page, onError } = options;
  if (page !== undefined) checkSitePath(page, "exceptions", "page");
  checkOption(
    onError === undefined || typeof onError === "function",
    "exceptions",
    "onError must be a function (error, request).",
  );

  function report(error: unknown, request: Request): void {
    logError(error, request);
    if (!onError || isDeparture(error, request)) return;
    const reporting = attempt(
      () => onError(error, nativeRequest(request)),
      (cause) => logError(new Error("onError failed", { cause }), request),
    );
    if (isPromise(reporting)) getPlatform(request).waitUntil(reporting);
  }

  return builtIn((request, next) => {
    REPORTER.set(request, report);
    if (onError) stateOf(request).visit.watchesBody = true;
    return attempt(
      () => next(request),
      (error) => {
        if (isResponse(error)) return error;
        report(error, request);
        const failure = failureResponse(error, request);
        const wantsPage = page && failure.status !== CLIENT_LEFT && acceptsHtml(request);
        return wantsPage ? withErrorPage(request, next, page, failure) : failure;
      },
    );
  });
}
