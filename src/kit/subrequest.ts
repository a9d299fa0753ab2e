import { checkSitePath } from "../base/options.ts";
import { beginSubrequest, stateOf } from "../core/visit.ts";
import { pathStart } from "../http/path.ts";
import { escapeIllegal } from "../url/escape.ts";

/** Request headers that describe the first request's body or resource. A subrequest drops them. */
const ABOUT_REQUEST = /^(?:content-|if-|range$|transfer-encoding$|accept-encoding$|upgrade$|expect$)/;
/** A path that `Request` would leave as it is. */
const IS_PLAIN = /^(?:\/(?!\.)[\w.~-]*)+$/;

/**
 * Makes a GET request for another site path on this visitor's behalf, as for an error page. `isSubrequest` is true of
 * it. It is no new branch: it sees what was set below an earlier call of `next`, and what it sets stays.
 *
 * @example
 * const page = await next(subrequest(request, "/errors/gone"));
 */
export function subrequest(request: Request, path: string): Request {
  checkSitePath(path, "subrequest", "the path");
  return beginSubrequest(request, requestFor(request, path));
}

function requestFor(request: Request, path: string): Request {
  const url = request.url.slice(0, pathStart(request.url)) + escapeIllegal(path);
  const derived = IS_PLAIN.test(path) && stateOf(request).visit.host.deriveRequest?.(request, url, ABOUT_REQUEST);
  if (derived) return derived;
  const headers = [...request.headers].filter(([name]) => !ABOUT_REQUEST.test(name));
  return new Request(url, { headers, signal: request.signal });
}
