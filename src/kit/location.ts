import { hasScheme } from "../base/options.ts";
import { createKey } from "../core/keys.ts";
import { hostResponse } from "../core/respond.ts";
import { stateOf } from "../core/visit.ts";
import { joinSegments, type Path, pathAfter, pathnameOf, readPath, searchOf } from "../http/path.ts";
import { isGetOrHead } from "../http/request.ts";
import type { HeaderRecord } from "../http/response.ts";
import { escapeIllegal } from "../url/escape.ts";
import { Reference } from "../url/reference.ts";
import { LOCALE_CHOICE } from "./locale.ts";
import { fillParams, PARAMS } from "./params.ts";

/** An HTTP status that redirects. */
export type RedirectStatus = 301 | 302 | 303 | 307 | 308;
export const REDIRECT_STATUSES: readonly RedirectStatus[] = [301, 302, 303, 307, 308];

/** A site path that needs no encoding. Testing for one is quicker than running the replacement. */
const PLAIN_PATH = /^\/(?!\/)[\w./-]*$/;

/**
 * A site path as a browser must ask for it: encoded, behind the mount prefix and a locale. The locale is
 * the one given, else the path's own, else the one in the visitor's URL.
 */
export function expandSitePath(request: Request, sitePath: string, locale?: string): string {
  const { base } = stateOf(request);
  const choice = LOCALE_CHOICE.get(request);
  if (!choice || (base !== choice.base && !base.startsWith(choice.base))) return base + encodeSitePath(sitePath);
  return choice.base + choice.prefix(base.slice(choice.base.length), sitePath, locale, choice.inPath);
}

/** Percent-encodes a site path. The result starts with exactly one slash, as two would name another host. */
export function encodeSitePath(sitePath: string): string {
  return PLAIN_PATH.test(sitePath) ? sitePath : escapeIllegal(sitePath).replace(/^\/*/, "/");
}

/** The path that the visitor asked for, percent-encoded, without the mount prefix and the locale. */
export function visitorSitePath(request: Request): string {
  const { base } = stateOf(request);
  const prefixes = (base ? base.split("/").length - 1 : 0) + (LOCALE_CHOICE.get(request)?.inPath ? 1 : 0);
  return pathAfter(visitorPath(request), prefixes);
}

/** Set when a folder's page answers at a URL with no final slash. `href` then starts from the folder all the same. */
export const IS_FOLDER = /* @__PURE__ */ createKey<true>("is folder");

/** The visitor's path as the one that relative links start from. */
export function asBase(request: Request, path: string): string {
  return IS_FOLDER.get(request) && !path.endsWith("/") ? `${path}/` : path;
}

/** Resolves a URL or a site path for a `Location` header. Only a target with a scheme can leave the site. */
export function locateAbsolute(request: Request, target: string): string {
  if (!hasScheme(target)) return expandSitePath(request, fillParams(target, PARAMS.get(request)));
  return escapeIllegal(URL.canParse(target) ? withAsciiHost(target) : target);
}

/** Resolves a URL, a site path, or a path that is relative to the visitor's URL, for a `Location` header. */
export function locate(request: Request, target: string): string {
  if (hasScheme(target) || target.startsWith("/")) return locateAbsolute(request, target);
  const query = searchOf(stateOf(request).visit.url).slice(1) || undefined;
  return new Reference({ path: pathAfter(visitorPath(request), 0), query }).resolve(target).toString();
}

/** A redirect that keeps the request's query, and its method unless the status is 303. */
export function redirectWithQuery(
  request: Request,
  location: string,
  status: RedirectStatus,
  cacheControl?: string,
): Response {
  const headers: HeaderRecord = { location: addQuery(location, searchOf(request.url)) };
  if (cacheControl) headers["cache-control"] = cacheControl;
  const keepingMethod = status === 301 ? 308 : status === 302 ? 307 : status;
  return hostResponse(request, null, isGetOrHead(request) ? status : keepingMethod, headers);
}

/** Sends a visitor who named a folder without its slash to the URL with it, where relative links work. */
export function addSlash(request: Request): Response {
  return redirectWithQuery(request, joinSegments(visitorPath(request).spelled, true), 301, "max-age=86400");
}

/** Whether the visitor's own URL lacks a final slash. A rewritten path can differ. */
export function lacksSlash(request: Request): boolean {
  return !visitorPath(request).directory;
}

/**
 * Whether the visitor asked for `/de` or for a mount's prefix with no slash after it. `name`, the remaining path, is
 * `/` with or without that slash.
 */
export function lacksRootSlash(request: Request, name: string): boolean {
  return name === "/" && isGetOrHead(request) && lacksSlash(request) && visitorSitePath(request) === "/";
}

function visitorPath(request: Request): Path {
  const { visit } = stateOf(request);
  visit.path ??= readPath(pathnameOf(visit.url));
  return visit.path;
}

function withAsciiHost(url: string): string {
  return /^[ -~]*$/.test(url) ? url : new URL(url).href;
}

export function addQuery(location: string, search: string): string {
  const [, path, own = "", fragment = ""] = /^([^?#]*)(?:\?([^#]*))?(#.*)?$/.exec(location) ?? [];
  const query = [own, search.slice(1)].filter(Boolean).join("&");
  return `${path}${query && `?${query}`}${fragment}`;
}
