import type { App } from "../core/contract.ts";
import { activeState, attach, Visit } from "../core/visit.ts";

/** What layers tell a tool, such as `utopia check`, that made the request in order to learn about the site. */
export class Survey {
  /** Kept here in place of being logged. */
  readonly errors: unknown[] = [];
  /** The maps of the `redirects` layers that the request passed. */
  readonly redirects: Readonly<Record<string, string>>[] = [];
  readonly moved: (readonly [from: string, to: string])[] = [];
  /** Whether a controller looked for a prefix in the path and found none. */
  missedPrefix = false;
}

/** Asks an app, and tells what its layers made of the request. */
export async function askWithSurvey(
  app: App,
  request: Request,
): Promise<{ response: Response; visit: Visit; survey: Survey }> {
  const { visit } = activeState(request) ?? attach(request, new Visit(request), "");
  const survey = new Survey();
  visit.survey = survey;
  try {
    return { response: await app.fetch(request), visit, survey };
  } finally {
    visit.survey = undefined;
  }
}
