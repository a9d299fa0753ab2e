import { checkNames, checkOption, checkOrigin, checkSitePath } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import { getPath, type Layer, respond } from "../../kit/index.ts";

/** The options of `crossOriginGuard`. */
export interface CrossOriginGuardOptions {
  /** Other origins that may send unsafe requests, such as `https://admin.example.com`. Default: none. */
  trusted?: readonly string[];
  /** Folders that any origin may post to, such as an API's or a webhook's. They must not rely on cookies. Default: none. */
  ignore?: readonly string[];
}

const SAFE_METHODS = ["GET", "HEAD", "OPTIONS"];
const FORBIDDEN = { status: 403, headers: { "content-type": "text/plain; charset=utf-8" } };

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
    return getPath(folder);
  });

  function isAllowed({ headers, url }: Request): boolean {
    const origin = headers.get("origin");
    if (origin && origins.has(origin)) return true;
    const site = headers.get("sec-fetch-site");
    if (site) return site === "same-origin" || site === "none";
    if (!origin) return true;
    if (!URL.canParse(origin)) return false;
    // Behind a proxy that ends TLS, our own URL says http. So an https origin matches our http URL, but never the
    // reverse.
    const [theirs, ours] = [new URL(origin), new URL(url)];
    return theirs.host === ours.host && (theirs.protocol === ours.protocol || theirs.protocol === "https:");
  }

  return builtIn((request, next) => {
    if (SAFE_METHODS.includes(request.method) || isAllowed(request)) return next(request);
    const path = getPath(request);
    if (ignored.some((folder) => folder.every((segment, index) => path[index] === segment))) return next(request);
    return respond(request, "Forbidden: the request came from another origin.", FORBIDDEN);
  });
}
