import { answer } from "../../core/app.ts";
import type { Next } from "../../core/contract.ts";
import { clientAddressOf } from "../../core/platform.ts";
import { detach, Scope } from "../../core/scope.ts";
import { attach, contextOf, inheritState, nativeRequest, stateOf, Visit } from "../../core/visit.ts";
import type { HeaderRecord } from "../../http/response.ts";
import { NONCE, newNonce } from "../security-headers/nonce.ts";

/** The headers with which a visitor asks for less than the whole, current page. */
const NARROWING = /^(?:if-|range$|cache-control$|pragma$)/;

/** Milliseconds after which a refresh's signal aborts. */
const LONGEST_REFRESH = 60_000;

/** The same request, made conditional on a stored page in place of the visitor's own copy. */
export function conditionalOn(request: Request, stored: HeaderRecord): Request {
  const headers = new Headers([...request.headers].filter(([name]) => !name.startsWith("if-")));
  if (stored.etag) headers.set("if-none-match", stored.etag);
  else if (stored["last-modified"]) headers.set("if-modified-since", stored["last-modified"]);
  return inheritState(request, new Request(nativeRequest(request), { headers }));
}

/**
 * A subrequest for the same page, with a visit of its own, as it outlasts the visitor's. It starts with a copy of what
 * the layers above have set, and with a nonce that nobody has seen.
 */
export function refreshOf(request: Request): Request {
  const { visit, scope, base, depth } = stateOf(request);
  const headers = [...request.headers].filter(([name]) => !NARROWING.test(name));
  const refresh = new Request(request.url, { headers, signal: AbortSignal.timeout(LONGEST_REFRESH) });
  const own = new Visit(refresh, withoutResponse(visit.env), contextOf(visit), visit.host);
  Object.assign(own, {
    url: visit.url,
    isAmbiguous: visit.isAmbiguous,
    clientAddress: clientAddressOf(request),
  });
  Object.assign(attach(refresh, own, base), { scope: Scope.from(detach(scope.snapshot())), depth, subrequest: {} });
  if (NONCE.get(request)) NONCE.set(refresh, { value: newNonce(), isUsed: false });
  return refresh;
}

/** Answers a refresh, and reads the answer to its end, which ends its visit. */
export async function runRefresh(refresh: Request, respond: Next): Promise<void> {
  const response = await answer(() => respond(refresh), refresh, respond, stateOf(refresh).visit);
  const reader = response.body?.getReader();
  while (reader && !refresh.signal.aborted && !(await reader.read()).done);
  await reader?.cancel();
}

/** A server for Node passes the visitor's response in `env`, and `onFinish` would wait for that one. */
function withoutResponse(env: unknown): unknown {
  return typeof env === "object" && env && "outgoing" in env && "incoming" in env
    ? { ...env, outgoing: undefined }
    : env;
}
