import { checkNames, checkOption } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import type { Layer } from "../../core/contract.ts";
import { amend } from "../../core/respond.ts";
import type { HeaderEditor } from "../../http/response.ts";
import { LATER_ROUTES, onEveryResponse } from "../../kit/every-response.ts";
import { INSPECTION } from "../../kit/inspection.ts";
import { NONCE, type Nonce, newNonce } from "./nonce.ts";
import { type Directives, policyParts } from "./policy.ts";

export type { Directives };

export interface SecurityHeadersOptions {
  /** Directives to add to the Content-Security-Policy, or to put in the place of its own; or `false`, for no policy. */
  csp?: Directives | false;
  /** Has a browser report what the policy would block, and block nothing. Default: false. */
  reportOnly?: boolean;
}

const A_YEAR = 31_536_000;

/**
 * Sets the headers that have a browser protect a site. HTML gets a strict Content-Security-Policy, with a nonce that
 * the scripts and styles of templates get by themselves. A header that a layer further in has set wins.
 *
 * @example
 * securityHeaders({ csp: { "img-src": ["'self'", "https://images.example.com"] } });
 */
export function securityHeaders(options: SecurityHeadersOptions = {}): Layer {
  checkNames(options, "securityHeaders", ["csp", "reportOnly"]);
  const { csp = {}, reportOnly = false } = options;
  checkOption(typeof reportOnly === "boolean", "securityHeaders", "reportOnly must be true or false.");
  const policy = csp === false ? undefined : policyParts(csp);
  const policyHeader = reportOnly ? "content-security-policy-report-only" : "content-security-policy";
  const allowsFraming = reportOnly || (csp !== false && ("frame-ancestors" in csp || "frameAncestors" in csp));

  function protect(request: Request, status: number, headers: HeaderEditor, nonce: Nonce): void {
    setUnlessSet(headers, "x-content-type-options", "nosniff");
    setUnlessSet(headers, "referrer-policy", "strict-origin-when-cross-origin");
    if (!allowsFraming) setUnlessSet(headers, "x-frame-options", "SAMEORIGIN");
    if (request.url.startsWith("https:")) setUnlessSet(headers, "strict-transport-security", `max-age=${A_YEAR}`);
    const later = LATER_ROUTES.get(request);
    if (!policy || !(later || takesPolicy(status, headers.get("content-type") ?? ""))) return;
    const text = policy.join(nonce.value);
    setUnlessSet(headers, policyHeader, text);
    // The host's later routes have not answered yet, so the policy is removed again if their response is not HTML.
    later?.beforeHead((sentStatus, sent) => {
      const isOurs = sent.get(policyHeader) === text;
      if (isOurs && !takesPolicy(sentStatus, sent.get("content-type") ?? "text/html")) sent.delete(policyHeader);
    });
    // In a shared cache, the nonce would be known to whoever asks next.
    if (nonce.isUsed) setUnlessSet(headers, "cache-control", "private");
  }

  return builtIn((request, next) => {
    // The request for an error page keeps the nonce of its visit.
    const nonce =
      NONCE.get(request) ??
      NONCE.set(request, { value: INSPECTION.get(request)?.isCopy ? "" : newNonce(), isUsed: false });
    return onEveryResponse(request, next, (response) =>
      amend(request, response, (headers) => protect(request, response.status, headers, nonce)),
    );
  });
}

/** A 304 gets none: its policy would replace that of the cached page, whose scripts have the earlier nonce. */
function takesPolicy(status: number, type: string): boolean {
  return status !== 304 && /^(?:text\/html|application\/xhtml)/i.test(type);
}

function setUnlessSet(headers: HeaderEditor, name: string, value: string): void {
  if (!headers.has(name)) headers.set(name, value);
}
