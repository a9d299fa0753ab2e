import { checkHeaderValue, checkNames, checkOption } from "../../base/options.ts";
import { type RedirectStatus, redirect } from "../../kit/index.ts";

/** The options of `redirects`, which `moved` and `directoryIndex` take too. */
export interface RedirectOptions {
  /**
   * The status of the redirect. For methods other than GET and HEAD, 301 is sent as 308 and 302 as 307. Default: 301.
   */
  status?: RedirectStatus;
  /**
   * The `Cache-Control` of the redirect. Default: `max-age=86400` for 301 and 308, which a browser would otherwise keep
   * for ever, and none for the others.
   */
  cacheControl?: string;
}

const STATUSES: readonly RedirectStatus[] = [301, 302, 303, 307, 308];

/** Checks the options that the redirect layers share, and gives the function that answers with them. */
export function redirector(
  owner: string,
  options: RedirectOptions,
  ownOptions: readonly string[] = [],
): (request: Request, target: string) => Response {
  checkNames(options, owner, [...ownOptions, "status", "cacheControl"]);
  const { status = 301, cacheControl = status === 301 || status === 308 ? "max-age=86400" : "" } = options;
  checkOption(STATUSES.includes(status), owner, `status must be one of ${STATUSES.join(", ")}.`);
  checkHeaderValue(cacheControl, owner, "cacheControl");
  const headers: Record<string, string> = cacheControl ? { "cache-control": cacheControl } : {};
  const keepingMethod = status === 301 ? 308 : status === 302 ? 307 : status;

  return (request, target) => {
    const isRead = request.method === "GET" || request.method === "HEAD";
    return redirect(request, target, { status: isRead ? status : keepingMethod, keepQuery: true, headers });
  };
}

/** The path after its first `count` segments, with its escapes as the visitor spelled them. */
export function pathAfter(request: Request, count: number): string {
  const parts = new URL(request.url).pathname.split(/\/+/);
  return `/${parts.slice(count + 1).join("/")}`;
}
