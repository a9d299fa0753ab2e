import { isPromise } from "./awaitable.ts";
import { compose } from "./compose.ts";
import type { App, Layer } from "./contract.ts";
import { checkOption } from "./options.ts";
import { logError } from "./report.ts";
import { discard, malformedPath, plainText } from "./response.ts";
import { activeState, attach, pathOf, stateOf, Visit } from "./state.ts";

const stacks = new WeakMap<App, Layer>();

const notFound = (): Response => plainText(404, "Not Found");

/**
 * Makes an app of layers. What none of them answers is a 404; what one throws is logged and is a 500.
 *
 * @example
 * export default createApp(redirects({ "/": "/welcome" }), content(site));
 */
export function createApp(...layers: Layer[]): App {
  const stack = compose(...layers);

  const app: App = {
    fetch(request, env, context) {
      // An app that a layer or an adapter calls takes part in the visit under way.
      const own = activeState(request) ? undefined : attach(request, new Visit(request, env, context), "").visit;
      try {
        const response = pathOf(request).malformed ? malformedPath() : stack(request, notFound);
        if (!isPromise(response)) return finish(request, response, own);
        return response.then(
          (settled) => finish(request, settled, own),
          (error) => finish(request, failure(request, error), own),
        );
      } catch (error) {
        return finish(request, failure(request, error), own);
      }
    },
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

function finish(request: Request, response: Response | undefined, own: Visit | undefined): Response {
  if (own) own.answered = true;
  if (typeof response?.status !== "number") {
    return failure(request, new TypeError("A layer gave no Response. Return one, or return next()."));
  }
  if (request.method !== "HEAD" || !response.body) return response;
  discard(response);
  return new Response(null, response);
}

function failure(request: Request, error: unknown): Response {
  if (error instanceof Response) return error;
  logError(error, request);
  return plainText(500, "Internal Server Error");
}
