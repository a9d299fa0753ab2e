import { type Awaitable, andThen, isPromise } from "../base/awaitable.ts";
import { notFound, UNANSWERED } from "../core/app.ts";
import { createKey } from "../core/keys.ts";
import { hostResponse } from "../core/respond.ts";
import { isSubrequest } from "../core/visit.ts";
import { PLAIN_TEXT } from "../http/response.ts";

/** Finds the methods that a layer would have answered for the request's path. */
type MethodFinder = () => Awaitable<readonly string[]>;

export const GET_AND_HEAD: readonly string[] = ["GET", "HEAD"];

const FINDERS = /* @__PURE__ */ createKey<readonly MethodFinder[]>("finders");
const ORDER = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

/**
 * Called by a layer that passes a request on. If no other layer answers it, and some have found other methods for its
 * path, it gets 405 in place of 404. `find` is called only then.
 */
export function offerMethods(request: Request, find: MethodFinder): void {
  const earlier = FINDERS.get(request);
  FINDERS.set(request, earlier ? [...earlier, find] : [find]);
  if (!earlier) UNANSWERED.set(request, answerUnanswered);
}

function answerUnanswered(request: Request): Awaitable<Response> {
  if (isSubrequest(request)) return notFound(request);
  const found = (FINDERS.get(request) ?? []).map((find) => find());
  const lists = found.some(isPromise) ? Promise.all(found) : (found as (readonly string[])[]);
  return andThen(lists, (each) => answerWith(request, each.flat()));
}

function answerWith(request: Request, methods: readonly string[]): Response {
  if (methods.length === 0 || methods.includes(request.method)) return notFound(request);
  const allow = ORDER.filter((method) => method === "OPTIONS" || methods.includes(method)).join(", ");
  if (request.method === "OPTIONS") return hostResponse(request, null, 204, { allow });
  return hostResponse(request, "Method Not Allowed", 405, { allow, "content-type": PLAIN_TEXT });
}
