import type { Awaitable } from "../base/awaitable.ts";
import type { Mounted } from "../core/mounted-key.ts";
import { SITE } from "../core/stack-site.ts";
import { pathOf, stateOf } from "../core/visit.ts";
import { type PagePath, pagePathIn, type Site } from "./site.ts";

/** A site, and the way to render its templates. */
export interface SiteScope {
  readonly site: Site;
  /** Answers with a page or a partial. Gives nothing if there is no template at `path`, which is below `pages/`. */
  renderPath(
    request: Request,
    path: string,
    attributes: Readonly<Record<string, unknown>>,
  ): Awaitable<Response> | undefined;
}

/** The request's path below `pages/`. A controller under a mount of its own has no folder, and gets the path as it is. */
export function pagePathOf(request: Request): PagePath {
  const scope = siteOf(request);
  return pagePathIn(scope?.base === stateOf(request).base ? scope.value.site : undefined, pathOf(request));
}

/** The site that a request is in, and the mount prefix at which that site starts. */
export function siteOf(request: Request): Mounted<SiteScope> | undefined {
  return SITE.find(request) as Mounted<SiteScope> | undefined;
}
