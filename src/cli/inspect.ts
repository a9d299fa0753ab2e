import type { App } from "../core/contract.ts";
import { LOG } from "../core/failure.ts";
import { REDIRECT_LISTING, type RedirectListing } from "../layers/redirection/listing.ts";
import { INSPECTION, type Inspection } from "../site/inspection.ts";

export interface Inspected {
  readonly response: Response;
  readonly inspection: Inspection;
  readonly redirects: RedirectListing;
  /** The errors until the response's head, which are kept here in place of being logged. */
  readonly errors: readonly unknown[];
}

/** Sends a request to an app, and collects what its layers report about it. */
export async function inspectRequest(app: App, request: Request, isCopy = false): Promise<Inspected> {
  const errors: unknown[] = [];
  let isAnswered = false;
  LOG.set(request, { error: (error) => !isAnswered && errors.push(error) > 0 });
  const inspection = INSPECTION.set<Inspection>(request, { rendered: [], missedPrefix: false, isCopy });
  const redirects = REDIRECT_LISTING.set<RedirectListing>(request, { maps: [], moved: [] });
  try {
    return { response: await app.fetch(request), inspection, redirects, errors };
  } finally {
    isAnswered = true;
  }
}
