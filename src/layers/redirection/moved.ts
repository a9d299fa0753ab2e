import { checkOption, checkSitePath } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import type { Layer } from "../../core/contract.ts";
import { afterNext } from "../../core/next.ts";
import { pathOf } from "../../core/visit.ts";
import { pathAfter, readPath, startsWith } from "../../http/path.ts";
import { discard } from "../../http/response.ts";
import { INSPECTION } from "../../kit/inspection.ts";
import { hasScheme } from "../../kit/location.ts";
import { type RedirectOptions, redirector } from "./options.ts";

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
  const { segments } = readPath(from);
  const [, toPath = "", toRest = ""] = /^([^?#]*)(.*)$/s.exec(to) ?? [];
  if (!hasScheme(to)) checkSitePath(to, "moved", "to, unless it is a full URL,");
  const target = readPath(toPath);
  const isInside = !hasScheme(to) && startsWith(target, segments);
  checkOption(!isInside || options.flatten, "moved", `${to} is inside ${from}, which makes a loop.`);
  const folder = toPath.replace(/\/$/, "");

  return builtIn((request, next) => {
    INSPECTION.get(request)?.moved.push([from, folder]);
    const path = pathOf(request);
    if (!startsWith(path, segments)) return next(request);
    if (isInside && path.segments.length === target.segments.length && startsWith(path, target.segments)) {
      // The target may itself redirect to its spelling with or without a slash, so that one is tried too.
      const isTarget = path.directory === target.directory;
      return afterNext(next, request, (response) => {
        if (isTarget || response.status !== 404) return response;
        discard(response);
        return redirect(request, to);
      });
    }
    const isFolderItself = path.segments.length === segments.length && !path.directory;
    if (options.flatten || isFolderItself) return redirect(request, to);
    return redirect(request, folder + pathAfter(path, segments.length) + toRest);
  });
}
