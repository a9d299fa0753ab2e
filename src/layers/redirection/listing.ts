import { createKey } from "../../kit/index.ts";

/** The redirects that a request has passed on its way. */
export interface RedirectListing {
  readonly maps: Readonly<Record<string, string>>[];
  readonly moved: (readonly [from: string, to: string])[];
}

/** A caller that wants to know a stack's redirects sets this, and the layers fill it in. */
export const REDIRECT_LISTING = /* @__PURE__ */ createKey<RedirectListing>("redirect listing");
