import { checkOption } from "../base/options.ts";
import { hostResponse } from "../core/respond.ts";
import { searchOf } from "../http/path.ts";
import type { HeaderRecord } from "../http/response.ts";
import { addQuery, locate, REDIRECT_STATUSES, type RedirectStatus } from "./location.ts";

/** The options of `redirect`. */
export interface RedirectInit {
  /** The status of the redirect. Default: 302. */
  status?: RedirectStatus;
  /** Whether the request's query is added to the target's. Default: false. */
  keepQuery?: boolean;
  headers?: Readonly<Record<string, string>>;
}

const PLAIN_NAME = /^[a-z][a-z\d-]*$/i;
const PLAIN_VALUE = /^(?! )[ -~]*(?<! )$/;

/**
 * Works like `new Response(body, init)`, but makes the kind of response that this request's server sends fastest.
 *
 * @example
 * return respond(request, "Back soon", { status: 503, headers: { "retry-after": "120" } });
 */
export function respond(request: Request, body: BodyInit | null = null, init: ResponseInit = {}): Response {
  const { status = 200, headers, ...others } = init;
  const isSimple = (body === null || typeof body === "string") && Object.keys(others).length === 0;
  const record = isSimple ? plainRecordOf(headers ?? {}) : undefined;
  // Workers encodes a `Response` that names a coding, where our own responses say that they are encoded already.
  if (!record || record["content-encoding"]) return new Response(body, init);
  if (body !== null) record["content-type"] ??= "text/plain;charset=UTF-8";
  return hostResponse(request, body, status, record);
}

/**
 * Makes a redirect to a URL, to a site path, or to a path that is relative to the visitor's URL. A site path gets the
 * mount's prefix and the locale. Only a target with a scheme leaves the site.
 *
 * @example
 * return redirect(request, "/sign-in", { status: 303 });
 */
export function redirect(request: Request, target: string, init: RedirectInit = {}): Response {
  const { status = 302, keepQuery = false, headers } = init;
  checkOption(REDIRECT_STATUSES.includes(status), "redirect", `${status} is no redirect's status.`);
  const own = locate(request, target);
  const location = keepQuery ? addQuery(own, searchOf(request.url)) : own;
  return respond(request, null, { status, headers: { ...headers, location } });
}

/**
 * Returns the headers with their names in lower case, or `undefined` if `Headers` would have to check, trim or join
 * any.
 */
function plainRecordOf(headers: HeadersInit): HeaderRecord | undefined {
  if (Symbol.iterator in headers) return undefined;
  const record: HeaderRecord = {};
  for (const [name, value] of Object.entries(headers)) {
    const lower = name.toLowerCase();
    if (!PLAIN_NAME.test(name) || typeof value !== "string" || !PLAIN_VALUE.test(value) || lower in record)
      return undefined;
    record[lower] = value;
  }
  return record;
}
