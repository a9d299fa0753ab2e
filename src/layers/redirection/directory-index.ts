import { checkOption } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import { getPathname, type Layer } from "../../kit/index.ts";
import { pathAfter, type RedirectOptions, redirector } from "./options.ts";

/** The options of `directoryIndex`. */
export interface DirectoryIndexOptions extends RedirectOptions {
  /** The name to add. Default: `index`. */
  index?: string;
}

/**
 * Redirects a path that ends in `/` to its index, with 307 unless told otherwise.
 *
 * @example
 * directoryIndex(); // /blog/ goes to /blog/index
 */
export function directoryIndex(options: DirectoryIndexOptions = {}): Layer {
  const { index = "index", status = 307 } = options;
  const redirect = redirector("directoryIndex", { ...options, status }, ["index"]);
  checkOption(/^(?!\.\.?$)[^/]+$/.test(index), "directoryIndex", 'index must be one segment, such as "index".');

  return builtIn((request, next) => {
    if (!getPathname(request).endsWith("/")) return next(request);
    return redirect(request, pathAfter(request, 0) + encodeURIComponent(index));
  });
}
