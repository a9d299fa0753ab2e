import { createKey, ScopedKey } from "../core/keys.ts";
import { stateOf } from "../core/visit.ts";
import type { SiteVars } from "./types.ts";

/** The status and headers that a controller or a template sets for the page that will be rendered. */
export interface PageResponse {
  status: number;
  readonly headers: Headers;
}

/** The status and headers of the page to come, once something has asked for them, and the subrequest that asked. */
const PAGE_RESPONSE = /* @__PURE__ */ new ScopedKey<{ page: PageResponse; subrequest: object | undefined }>(
  "page response",
  ({ page, subrequest }) => ({ page: { status: page.status, headers: new Headers(page.headers) }, subrequest }),
);

/** Set once a controller's action has run, which lets a page answer any method. */
export const ACTION_MATCHED = /* @__PURE__ */ createKey<true>("action matched");

/** What has been said about the page so far. An error page does not get what was meant for the page that failed. */
export function pendingPageResponse(request: Request): PageResponse | undefined {
  const pending = PAGE_RESPONSE.get(request);
  return pending && pending.subrequest === stateOf(request).subrequest ? pending.page : undefined;
}

export function pageResponseOf(request: Request): PageResponse {
  return (
    pendingPageResponse(request) ??
    PAGE_RESPONSE.set(request, { page: newPageResponse(), subrequest: stateOf(request).subrequest }).page
  );
}

export function newPageResponse(): PageResponse {
  return { status: 200, headers: new Headers() };
}

/** Makes any change throw, also through a reference that an action or a template took earlier. */
export function sealPageResponse(page: PageResponse): PageResponse {
  const { status, headers } = page;
  const refuse = (): never => {
    throw new Error("The status and headers cannot change now: they have been sent. Set them outside <utopia:defer>.");
  };
  for (const name of ["set", "append", "delete"]) Object.defineProperty(headers, name, { value: refuse });
  return Object.defineProperty(page, "status", { get: () => status, set: refuse });
}

/** Removes the page's status and headers from the request and returns them, so that only one response gets them. */
export function takePageResponse(request: Request): PageResponse | undefined {
  const page = pendingPageResponse(request);
  if (PAGE_RESPONSE.get(request)) PAGE_RESPONSE.set(request, undefined);
  return page;
}

/** Set by an adapter whose host has variables of its own. It brings `vars` up to date with them. */
export const HOST_VARS = /* @__PURE__ */ createKey<(vars: Record<string, unknown>) => void>("host vars");

/**
 * Returns `vars`, the object that layers, controllers and the page share for one request.
 *
 * @example
 * const greet: Layer = (request, next) => { getVars(request).greeting = "Hello"; return next(); };
 */
export function getVars<Vars extends object = Record<string, unknown>>(request: Request): Vars & SiteVars {
  const { scope } = stateOf(request);
  scope.vars ??= {};
  HOST_VARS.get(request)?.(scope.vars as Record<string, unknown>);
  return scope.vars as Vars & SiteVars;
}
