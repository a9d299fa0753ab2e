import { checkHeaderValue, checkNames, checkOption } from "../../base/options.ts";
import { locateAbsolute, REDIRECT_STATUSES, type RedirectStatus, redirectWithQuery } from "../../kit/location.ts";

export interface RedirectOptions {
  /** Default: 301. For methods other than GET and HEAD, 301 is sent as 308 and 302 as 307. */
  status?: RedirectStatus;
  /** Default: `max-age=86400` for 301 and 308, which a browser would otherwise keep for ever; else none. */
  cacheControl?: string;
}

/** Checks the options that the redirect layers share, and gives the function that answers with them. */
export function redirector(
  owner: string,
  options: RedirectOptions,
  ownOptions: readonly string[] = [],
): (request: Request, target: string) => Response {
  checkNames(options, owner, [...ownOptions, "status", "cacheControl"]);
  const { status = 301, cacheControl = status === 301 || status === 308 ? "max-age=86400" : "" } = options;
  checkOption(REDIRECT_STATUSES.includes(status), owner, `status must be one of ${REDIRECT_STATUSES.join(", ")}.`);
  checkHeaderValue(cacheControl, owner, "cacheControl");
  return (request, target) => redirectWithQuery(request, locateAbsolute(request, target), status, cacheControl);
}
