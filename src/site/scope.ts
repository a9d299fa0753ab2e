import type { Awaitable } from "../base/awaitable.ts";
import type { Mounted } from "../core/mounted-key.ts";
import { SITE } from "../core/stack-site.ts";
import type { Site } from "./site.ts";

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

/** The site that a request is in, and the mount prefix at which that site starts. */
export function siteOf(request: Request): Mounted<SiteScope> | undefined {
  return SITE.find(request) as Mounted<SiteScope> | undefined;
}
