import { checkNames, checkOption } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import { type Layer, withHeaders } from "../../kit/index.ts";
import { NONCE, type Nonce, newNonce } from "./nonce.ts";
import { type Directives, policyParts } from "./policy.ts";

export type { Directives };

/** The options of `securityHeaders`. */
export interface SecurityHeadersOptions {
  /**
   * Directives to add to the default Content-Security-Policy, or to replace in it. `false` sends no policy. Default:
   * none.
   */
  csp?: Directives | false;
  /** Whether a browser only reports what the policy would block, and blocks nothing. Default: false. */
  reportOnly?: boolean;
}

const A_YEAR = 31_536_000;

/**
 * Adds security headers, such as HSTS and `X-Content-Type-Options`, to every response. HTML gets a strict
 * Content-Security-Policy, with a nonce that the scripts and styles of templates get by themselves. A header that a
 * layer further in has set wins.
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

  function protect(request: Request, status: number, headers: Headers, nonce: Nonce): void {
    setUnlessSet(headers, "x-content-type-options", "nosniff");
    setUnlessSet(headers, "referrer-policy", "strict-origin-when-cross-origin");
    if (!allowsFraming) setUnlessSet(headers, "x-frame-options", "SAMEORIGIN");
    if (request.url.startsWith("https:")) setUnlessSet(headers, "strict-transport-security", `max-age=${A_YEAR}`);
    if (!policy || !takesPolicy(status, headers.get("content-type") ?? "")) return;
    setUnlessSet(headers, policyHeader, policy.join(nonce.value));
    // A shared cache would show this nonce to the next visitor.
    if (nonce.isUsed) setUnlessSet(headers, "cache-control", "private");
  }

  return builtIn((request, next) => {
    // The request for an error page keeps the nonce of the one that failed.
    const nonce = NONCE.get(request) ?? NONCE.set(request, { value: newNonce(), isUsed: false });
    return withHeaders(request, next, (headers, status) => protect(request, status, headers, nonce), { early: true });
  });
}

/**
 * The status 0 stands for a later route's response, which may be a page. A 304 gets no policy, as that would replace
 * the policy of the cached page, whose scripts have the earlier nonce.
 */
function takesPolicy(status: number, type: string): boolean {
  return status === 0 || (status !== 304 && /^(?:text\/html|application\/xhtml)/i.test(type));
}

function setUnlessSet(headers: Headers, name: string, value: string): void {
  if (!headers.has(name)) headers.set(name, value);
}
