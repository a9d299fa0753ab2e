import { amend, headersOf } from "../../../src/core/respond.ts";
import { createResponse } from "../../../src/http/response.ts";
import { type HeaderEdit, LATER_ROUTE, type LaterRoute, type LaterWork } from "../../../src/kit/later-route.ts";

/**
 * The placeholder is a 404 of this content type. The type survives a copy, and keeps `errorPages` from replacing the
 * 404.
 */
export const UNANSWERED_TYPE = "application/x.utopia.unanswered";

/** These headers are lists that any layer or route may add to. */
const ADDS_UP = /^(?:set-cookie|vary)$/;

/** The response that the layers get in place of a later route's. */
export function placeholderFor(request: Request): Response {
  LATER_ROUTE.set(request, new PendingRoute([]));
  return createResponse("Not Found", 404, { "content-type": UNANSWERED_TYPE });
}

/** Each piece of work makes a new one of these, so that a branch which a layer drops leaves no work behind. */
class PendingRoute implements LaterRoute {
  readonly work: readonly LaterWork[];

  constructor(work: readonly LaterWork[]) {
    this.work = work;
  }

  isPlaceholder(request: Request, response: Response): boolean {
    return response.status === 404 && headersOf(request, response).get("content-type") === UNANSWERED_TYPE;
  }

  leave(request: Request, work: LaterWork): void {
    LATER_ROUTE.set(request, new PendingRoute([...this.work, work]));
  }

  /** When the route answers, the edit runs again for each header that nobody has changed since. */
  editEarly(request: Request, placeholder: Response, edit: HeaderEdit): Response {
    const copy = amend(request, placeholder, () => {});
    const before = new Headers(copy.headers);
    edit(copy.headers, 0);
    const early = [...copy.headers].filter(([name, value]) => !ADDS_UP.test(name) && value !== before.get(name));
    function editAgain(headers: Headers, status: number): void {
      const changed = new Map<string, string | null>();
      for (const [name, value] of early) {
        if (headers.get(name) === value) put(headers, name, before.get(name));
        else changed.set(name, headers.get(name));
      }
      edit(headers, status);
      for (const [name, value] of changed) put(headers, name, value);
    }
    this.leave(request, { edit: editAgain });
    return copy;
  }
}

function put(headers: Headers, name: string, value: string | null): void {
  if (value === null) headers.delete(name);
  else headers.set(name, value);
}
