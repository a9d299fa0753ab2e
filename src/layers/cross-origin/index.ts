import { checkNames, checkOption } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import type { Layer } from "../../core/contract.ts";
import { isGetOrHead } from "../../http/request.ts";
import { plainText } from "../../http/response.ts";

export interface CrossOriginGuardOptions {
  /** Other origins that may send unsafe requests, such as `https://admin.example.com`. Default: none. */
  trusted?: readonly string[];
}

/**
 * Answers 403 when a browser says that another origin sent a request that can change something.
 * It stops cross-site request forgery with no token in the form.
 *
 * @example
 * crossOriginGuard({ trusted: ["https://checkout.example.com"] });
 */
export function crossOriginGuard(options: CrossOriginGuardOptions = {}): Layer {
  checkNames(options, "crossOriginGuard", ["trusted"]);
  const { trusted = [] } = options;
  checkOption(Array.isArray(trusted), "crossOriginGuard", "trusted must be a list of origins.");
  const origins = new Set(trusted.map(readOrigin));

  function isAllowed({ headers, url }: Request): boolean {
    const origin = headers.get("origin");
    if (origin && origins.has(origin)) return true;
    const site = headers.get("sec-fetch-site");
    if (site) return site === "same-origin" || site === "none";
    if (!origin) return true;
    if (!URL.canParse(origin)) return false;
    // Behind a proxy that ends TLS our own URL says http, so an https origin may stand for it; never the reverse.
    const [theirs, ours] = [new URL(origin), new URL(url)];
    return theirs.host === ours.host && (theirs.protocol === ours.protocol || theirs.protocol === "https:");
  }

  return builtIn((request, next) => {
    if (isGetOrHead(request) || request.method === "OPTIONS" || isAllowed(request)) return next(request);
    return plainText(403, "Forbidden: the request came from another origin.");
  });
}

function readOrigin(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  checkOption(
    url && url.href === `${url.origin}/` && !text.includes("*"),
    "crossOriginGuard",
    `trusted holds ${JSON.stringify(text)}. Write a scheme and a host, with no path or wildcard: "https://example.com".`,
  );
  return url.origin;
}
