import { createKey } from "../core/keys.ts";

/** What a site's layers tell a tool, such as `utopia check`, that made the request in order to learn about the site. */
export interface Inspection {
  /** The templates that were rendered as pages, below `pages/` and without a suffix. */
  readonly rendered: string[];
  /** Whether a controller looked for a prefix in the path and found none. */
  missedPrefix: boolean;
  /** Whether the body is for a static copy. It is then not streamed, so that a part which fails gives a 500. */
  readonly isCopy: boolean;
}

export const INSPECTION = /* @__PURE__ */ createKey<Inspection>("inspection");
