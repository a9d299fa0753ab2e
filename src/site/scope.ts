import type { Awaitable } from "../base/awaitable.ts";
import { Slot } from "../core/visit.ts";
import type { Site } from "./site.ts";

/** Answers with a page or a partial. Gives nothing if there is no template at `path`, which is below `pages/`. */
export type Renderer = (
  request: Request,
  path: string,
  attributes: Readonly<Record<string, unknown>>,
) => Awaitable<Response> | undefined;

/** The site whose stack a request is in. */
export interface SiteScope {
  readonly site: Site;
  /** The mount prefix at which the site starts. */
  readonly base: string;
  readonly render: Renderer;
}

export const SITE_SCOPE = new Slot<SiteScope>();
