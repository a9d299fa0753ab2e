import { checkNames, checkOption, checkOrigin, checkSitePath } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import type { Layer } from "../../core/contract.ts";
import { pathOf } from "../../core/visit.ts";
import { readPath, startsWith } from "../../http/path.ts";
import { isGetOrHead } from "../../http/request.ts";
import { plainText } from "../../http/response.ts";

export interface CrossOriginGuardOptions {
  /** Other origins that may send unsafe requests, such as `https://admin.example.com`. Default: none. */
  trusted?: readonly string[];
  /** Folders that any origin may post to, such as an API's or a webhook's. They must not rely on cookies. Default: none. */
  ignore?: readonly string[];
}

/**
 * Answers 403 when a browser says that another origin sent a request that can change something.
 * It stops cross-site request forgery with no token in the form.
 *
 * @example
 * crossOriginGuard({ trusted: ["https://checkout.example.com"] });
 */
export function crossOriginGuard(options: CrossOriginGuardOptions = {}): Layer {
  checkNames(options, "crossOriginGuard", ["trusted", "ignore"]);
  const { trusted = [], ignore = [] } = options;
  checkOption(Array.isArray(trusted), "crossOriginGuard", "trusted must be a list of origins.");
  const origins = new Set(trusted.map((origin) => checkOrigin(origin, "crossOriginGuard", "trusted")));
  checkOption(Array.isArray(ignore), "crossOriginGuard", 'ignore must be a list such as ["/api/"].');
  const ignored = ignore.map((folder) => {
    checkSitePath(folder, "crossOriginGuard", "each folder in ignore");
    return readPath(folder).segments;
  });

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
    if (ignored.some((folder) => startsWith(pathOf(request), folder))) return next(request);
    return plainText(403, "Forbidden: the request came from another origin.");
  });
}
