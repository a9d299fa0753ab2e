import { checkOption, checkSitePath, hasScheme } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import { getPath, getPathname, isResponse, type Layer, type Next } from "../../kit/index.ts";
import { REDIRECT_LISTING } from "./listing.ts";
import { pathAfter, type RedirectOptions, redirector } from "./options.ts";

/** The options of `moved`. */
export interface MovedOptions extends RedirectOptions {
  /** Sends everything to `to` itself, without the rest of its path. `to` may then be in the folder. Default: false. */
  flatten?: boolean;
}

/**
 * Redirects a folder and everything in it.
 *
 * @example
 * moved("/archive", "/blog"); // /archive/2024/post goes to /blog/2024/post; /archived stays
 */
export function moved(from: string, to: string, options: MovedOptions = {}): Layer {
  checkSitePath(from, "moved", "from");
  const redirect = redirector("moved", options, ["flatten"]);
  const segments = getPath(from);
  const [, toPath = "", toRest = ""] = /^([^?#]*)(.*)$/s.exec(to) ?? [];
  if (!hasScheme(to)) checkSitePath(to, "moved", "to, unless it is a full URL,");
  const target = getPath(toPath);
  const isInside = !hasScheme(to) && startsWith(target, segments);
  checkOption(!isInside || options.flatten, "moved", `${to} is inside ${from}, which makes a loop.`);
  const folder = toPath.replace(/\/$/, "");

  /** The target may itself redirect to its spelling with or without a slash, so that one is tried too. */
  async function tryOtherSpelling(request: Request, next: Next): Promise<Response> {
    const response = await (async () => next(request))().catch((thrown) =>
      isResponse(thrown) ? thrown : Promise.reject(thrown),
    );
    if (response.status !== 404) return response;
    response.body?.cancel().catch(() => {});
    return redirect(request, to);
  }

  return builtIn((request, next) => {
    REDIRECT_LISTING.get(request)?.moved.push([from, folder]);
    const path = getPath(request);
    if (!startsWith(path, segments)) return next(request);
    const hasSlash = getPathname(request).endsWith("/");
    if (isInside && path.length === target.length && startsWith(path, target)) {
      return hasSlash === toPath.endsWith("/") ? next(request) : tryOtherSpelling(request, next);
    }
    const isFolderItself = path.length === segments.length && !hasSlash;
    if (options.flatten || isFolderItself) return redirect(request, to);
    return redirect(request, folder + pathAfter(request, segments.length) + toRest);
  });
}

function startsWith(path: readonly string[], prefix: readonly string[]): boolean {
  return prefix.every((segment, index) => path[index] === segment);
}
