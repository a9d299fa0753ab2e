import { checkNames } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import type { Layer } from "../../core/contract.ts";
import { amend } from "../../core/respond.ts";
import type { HeaderEditor } from "../../http/response.ts";
import { HOST_STATUS, onEveryAnswer } from "../../site/every-answer.ts";
import { NONCE, type Nonce, newNonce } from "../../site/nonce.ts";
import { SURVEY } from "../../site/survey.ts";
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
  const policy = csp === false ? undefined : policyParts(csp);
  const policyHeader = reportOnly ? "content-security-policy-report-only" : "content-security-policy";
  const choosesFraming = csp !== false && ("frame-ancestors" in csp || "frameAncestors" in csp);

  function protect(request: Request, status: number, headers: HeaderEditor, nonce: Nonce): void {
    setUnlessSet(headers, "x-content-type-options", "nosniff");
    setUnlessSet(headers, "referrer-policy", "strict-origin-when-cross-origin");
    if (!choosesFraming) setUnlessSet(headers, "x-frame-options", "SAMEORIGIN");
    if (request.url.startsWith("https:")) setUnlessSet(headers, "strict-transport-security", `max-age=${A_YEAR}`);
    // A browser would lay the policy of a 304 over that of the page it has kept, whose nonce is the earlier one.
    if (!policy || status === 304 || !mayBeHtml(request, headers)) return;
    setUnlessSet(headers, policyHeader, policy.join(nonce.value));
    // In a shared cache, the nonce would be known to whoever asks next.
    if (nonce.isUsed) setUnlessSet(headers, "cache-control", "private");
  }

  return builtIn((request, next) => {
    // The request for an error page keeps the nonce of its visit.
    const nonce =
      NONCE.get(request) ?? NONCE.set(request, { value: SURVEY.get(request)?.isCopy ? "" : newNonce(), isUsed: false });
    return onEveryAnswer(request, next, (response) =>
      amend(request, response, (headers) => protect(request, response.status, headers, nonce)),
    );
  });
}

/** What a host's later handler will send is not known. */
function mayBeHtml(request: Request, headers: HeaderEditor): boolean {
  return (
    /^(?:text\/html|application\/xhtml)/i.test(headers.get("content-type") ?? "") ||
    HOST_STATUS.get(request) !== undefined
  );
}

function setUnlessSet(headers: HeaderEditor, name: string, value: string): void {
  if (!headers.has(name)) headers.set(name, value);
}
