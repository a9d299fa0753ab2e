import type { App } from "../core/contract.ts";
import { ERROR_LOG } from "../core/failure.ts";
import { beginVisit, Slot } from "../core/visit.ts";

/** What layers tell a tool, such as `utopia check`, that made the request in order to learn about the site. */
export class Inspection {
  /** Kept here in place of being logged. */
  readonly errors: unknown[] = [];
  /** The maps of the `redirects` layers that the request passed. */
  readonly redirects: Readonly<Record<string, string>>[] = [];
  readonly moved: (readonly [from: string, to: string])[] = [];
  /** The templates that were rendered as pages, below `pages/` and without a suffix. */
  readonly rendered: string[] = [];
  /** Whether a controller looked for a prefix in the path and found none. */
  missedPrefix = false;
  /** Whether the body is for a static copy, which has no headers. It then gets no nonce and is not streamed. */
  readonly isCopy: boolean;

  constructor(isCopy: boolean) {
    this.isCopy = isCopy;
  }
}

export const INSPECTION = new Slot<Inspection>();

/** Sends a request to an app, and collects what its layers report about it. */
export async function inspectRequest(
  app: App,
  request: Request,
  isCopy = false,
): Promise<{ response: Response; inspection: Inspection }> {
  beginVisit(request);
  const inspection = INSPECTION.set(request, new Inspection(isCopy));
  ERROR_LOG.set(request, inspection.errors);
  try {
    return { response: await app.fetch(request), inspection };
  } finally {
    INSPECTION.set(request, undefined);
    ERROR_LOG.set(request, undefined);
  }
}
