import { type Awaitable, attempt, isPromise } from "../base/awaitable.ts";
import { checkOption } from "../base/options.ts";
import { discard, malformedPath, plainText } from "../http/response.ts";
import { compose } from "./compose.ts";
import type { App, Layer, Next } from "./contract.ts";
import { logError } from "./report.ts";
import { beginVisit, pathOf, stateOf, type Visit } from "./visit.ts";

const stacks = new WeakMap<App, Layer>();

export const notFound = (): Response => plainText(404, "Not Found");

/**
 * Makes an app of layers. What none of them answers is a 404; what one throws is logged and is a 500.
 *
 * @example
 * export default createApp(redirects({ "/": "/welcome" }), content(site));
 */
export function createApp(...layers: Layer[]): App {
  const stack = compose(...layers);

  const app: App = {
    fetch: (request, env, context) => answer(stack, request, notFound, beginVisit(request, env, context), failure),
  };
  stacks.set(app, stack);
  return app;
}

/** A layer as it is, or an app as a layer. An app of `createApp` passes on what it does not answer. */
export function asLayer(target: App | Layer, owner: string): Layer {
  if (typeof target === "function") return target;
  checkOption(typeof target?.fetch === "function", owner, "give a layer, or an app with a fetch method.");
  return (
    stacks.get(target) ??
    ((request) => {
      const { env, context } = stateOf(request).visit;
      return target.fetch(request, env, context);
    })
  );
}

/** An app that keeps the state of each visit: one of `createApp` as it is, any other inside one. */
export function asApp(target: App, owner: string): App {
  return stacks.has(target) ? target : createApp(asLayer(target, owner));
}

/**
 * Runs a layer on behalf of a host, and ends the visit `own` with its answer.
 * An error goes to `recover`; without one it is thrown on, for the host's own error handling.
 */
export function answer(
  layer: Layer,
  request: Request,
  next: Next,
  own: Visit | undefined,
  recover?: (error: unknown, request: Request) => Response,
): Awaitable<Response> {
  const fail = (error: unknown): Response => {
    if (own) own.answered = true;
    if (error instanceof Response) return finish(request, error, own);
    if (!recover) throw error;
    return finish(request, recover(error, request), own);
  };
  try {
    const response = pathOf(request).malformed ? malformedPath() : layer(request, next);
    if (!isPromise(response)) return finish(request, response, own);
    return response.then((settled) => attempt(() => finish(request, settled, own), fail), fail);
  } catch (error) {
    return fail(error);
  }
}

/** Logs an error that nothing caught, and gives the 500 that says no more about it. */
export function failure(error: unknown, request: Request): Response {
  logError(error, request);
  return plainText(500, "Internal Server Error");
}

function finish(request: Request, response: Response | undefined, own: Visit | undefined): Response {
  if (typeof response?.status !== "number") {
    throw new TypeError("A layer gave no Response. Return one, or return next().");
  }
  if (own) own.answered = true;
  if (own?.upgrade) return own.upgrade(response);
  if (request.method !== "HEAD" || !response.body) return response;
  discard(response);
  return new Response(null, response);
}
