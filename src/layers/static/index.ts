import { type Awaitable, andThen, firstOf } from "../../base/awaitable.ts";
import { checkOption } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import { checkCanonicalPath } from "../../core/canonical-path.ts";
import type { Layer, Next } from "../../core/contract.ts";
import { afterNext } from "../../core/next.ts";
import { amend, hostResponse } from "../../core/respond.ts";
import { pathOf } from "../../core/visit.ts";
import { isGetOrHead } from "../../http/request.ts";
import { addVary, discard, type HeaderRecord, malformedPath } from "../../http/response.ts";
import { LOCALE_CHOICE } from "../../kit/locale.ts";
import { addSlash, expandSitePath, lacksRootSlash, lacksSlash, redirectWithQuery } from "../../kit/location.ts";
import { GET_AND_HEAD, offerMethods } from "../../kit/methods.ts";
import { escapePath } from "../../url/escape.ts";
import { guardedOriginal, isBypass } from "./aliases.ts";
import { type FileSource, isBuiltInSource, isHidden, type StaticFile } from "./files.ts";
import { extensionAt } from "./media-types.ts";
import { resolveOptions, type StaticFilesOptions } from "./options.ts";
import { chooseEncoding, respondWithFile } from "./send.ts";

export type { StaticFilesOptions };

const IMMUTABLE = "public, max-age=31536000, immutable";

/**
 * Serves files, with validators, ranges, precompressed forms and translations (`terms.de.txt`).
 * What it has no file for goes on to `next`.
 *
 * @example
 * staticFiles(diskFiles("public"), { cacheControl: "public, max-age=7200" });
 */
export function staticFiles(source: FileSource, options: StaticFilesOptions = {}): Layer {
  const hint = 'give a file source: site.public, or diskFiles("folder") from "utopia-fetch/node".';
  checkOption(typeof source?.find === "function", "staticFiles", hint);
  const { typeOf, cacheControl, index, precompressed, fallback, sendfile } = resolveOptions(options);
  const isBuiltIn = isBuiltInSource(source);

  function answer(request: Request, file: StaticFile | undefined, locale?: string): Awaitable<Response | undefined> {
    const type = file && typeOf(file.path);
    if (!type) return undefined;
    checkCanonicalPath(request);
    // The redirect leads to the file's own name, where the guard decides who gets it and no shared cache keeps it for a
    // year.
    const original = guardedOriginal(request, file, index);
    if (original) return redirectWithQuery(request, expandSitePath(request, escapePath(original)), 307);
    const headers: HeaderRecord = { "content-type": type };
    const caching = file.immutable ? IMMUTABLE : typeof cacheControl === "function" ? cacheControl(file) : cacheControl;
    if (caching) headers["cache-control"] = caching;
    if (locale) headers["content-language"] = locale;
    if (!sendfile || !file.stored) {
      return respondWithFile(
        request,
        precompressed ? chooseEncoding(request, file, headers) : file,
        headers,
        isBuiltIn,
      );
    }
    const root = "prefix" in sendfile ? sendfile.prefix.replace(/\/$/, "") : escapePath(file.stored.root);
    headers[sendfile.header.toLowerCase()] = root + escapePath(file.stored.path);
    return hostResponse(request, null, 200, headers);
  }

  function serveExact(request: Request, name: string, locale?: string): Awaitable<Response | undefined> {
    return andThen(source.find(name, request), (file) => answer(request, file, locale));
  }

  /** Serves the first translation of a file that the visitor wants. No suffix stands for the default locale. */
  function serve(request: Request, name: string): Awaitable<Response | undefined> {
    const choice = LOCALE_CHOICE.get(request);
    const dot = extensionAt(name);
    if (!choice || dot === name.length || choice.ignores(pathOf(request))) return serveExact(request, name);
    const { preferred, defaultLocale } = choice.localization;
    return firstOf(preferred, (locale) =>
      andThen(
        serveExact(request, `${name.slice(0, dot)}.${locale}${name.slice(dot)}`, locale),
        (response) => response ?? (locale === defaultLocale ? serveExact(request, name, locale) : undefined),
      ),
    );
  }

  function servePath(request: Request, name: string): Awaitable<Response | undefined> {
    if (lacksRootSlash(request, name)) return serveFolder(request, "");
    if (name.endsWith("/")) return index ? serve(request, name + index) : undefined;
    return andThen(serve(request, name), (response) => response ?? serveFolder(request, name));
  }

  /** Answers for a folder that was named without its slash. */
  function serveFolder(request: Request, name: string): Awaitable<Response | undefined> {
    if (!index) return undefined;
    return andThen(source.find(`${name}/${index}`, request), (file) => {
      if (!file || !typeOf(file.path)) return undefined;
      if (lacksSlash(request)) return addSlash(request);
      return andThen(isBypass(request, `${name}/`, source, index), (bypass) =>
        bypass ? undefined : serve(request, `${name}/${index}`),
      );
    });
  }

  function passOn(request: Request, next: Next, name: string): Awaitable<Response> {
    if (!fallback) return next(request);
    return afterNext(next, request, (missing) => {
      // A path for which an action takes only POST may also be a route of the single-page app.
      if (missing.status !== 404 && missing.status !== 405) return missing;
      return andThen(isNavigation(request, name) ? serve(request, fallback) : undefined, (page) => {
        if (page) discard(missing);
        return amend(request, page ?? missing, (headers) => {
          addVary(headers, "Accept");
          addVary(headers, "Sec-Fetch-Mode");
        });
      });
    });
  }

  function methodsFor(request: Request): Awaitable<readonly string[]> {
    const { name } = pathOf(request);
    if (name === undefined || isHidden(name)) return [];
    const names = name.endsWith("/") ? [] : [name];
    if (index) names.push(`${name.replace(/\/$/, "")}/${index}`);
    const found = firstOf(names, (each) => andThen(source.find(each, request), (file) => file && typeOf(file.path)));
    return andThen(found, (type) => (type ? GET_AND_HEAD : []));
  }

  const layer: Layer = (request, next) => {
    if (!isGetOrHead(request)) {
      offerMethods(request, () => methodsFor(request));
      return next(request);
    }
    const { name, segments, malformed } = pathOf(request);
    if (malformed) return malformedPath();
    if (name === undefined || isHidden(name)) return next(request);
    // A file whose name has a dot may exist only as a translation.
    const first = segments[0];
    if (first && source.hasAtRoot?.(first) === false && !first.includes(".")) return passOn(request, next, name);

    const found = andThen(isBypass(request, name, source, index), (bypass) =>
      bypass ? undefined : servePath(request, name),
    );
    return andThen(found, (response) => response ?? passOn(request, next, name));
  };
  return isBuiltIn ? builtIn(layer) : layer;
}

/** Whether a browser wants a page to show, and not a script, an image or data. */
function isNavigation({ headers }: Request, name: string): boolean {
  if (headers.get("sec-fetch-mode") === "navigate") return true;
  const looksLikeAsset = extensionAt(name) < name.length && !/\.html?$/i.test(name);
  return !looksLikeAsset && /\btext\/html\b/i.test(headers.get("accept") ?? "");
}
