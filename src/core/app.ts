import { type Awaitable, attempt, isPromise } from "../base/awaitable.ts";
import { checkOption } from "../base/options.ts";
import { onDeno } from "../base/runtime.ts";
import { checkHeaders, discard, isResponse, malformedPath } from "../http/response.ts";
import { wrapUserLayer } from "./boundary.ts";
import { compose } from "./compose.ts";
import type { App, Layer, Next } from "./contract.ts";
import { isDeparture } from "./departure.ts";
import { failureResponse, reportFailure } from "./failure.ts";
import type { Host } from "./host.ts";
import { createKey } from "./keys.ts";
import { holding } from "./lifecycle.ts";
import { respondWithPlainText } from "./respond.ts";
import { claim } from "./stack-site.ts";
import { beginVisit, contextOf, pathOf, stateOf, type Visit } from "./visit.ts";

/** An app's `fetch`, for a server that has a `Host` of its own. */
export type Handler = (request: Request, env?: unknown, context?: unknown, host?: Host) => Awaitable<Response>;

/** Turns the final response into what the host needs, such as its answer to a WebSocket handshake. */
export const FINALIZER = /* @__PURE__ */ createKey<(response: Response) => Response>("finalizer");

const made = new WeakMap<App, { readonly stack: Layer; readonly fetch: App["fetch"] }>();

/** Replaces the 404 that is sent when no layer answers, as with a 405. */
export const UNANSWERED = /* @__PURE__ */ createKey<(request: Request) => Awaitable<Response>>("unanswered");

export function notFound(request: Request): Response {
  return respondWithPlainText(request, "Not Found", 404);
}

/** The response when no layer answers and no host has further routes. */
export function unanswered(request: Request): Awaitable<Response> {
  return (UNANSWERED.get(request) ?? notFound)(request);
}

/**
 * Makes an app of layers, with a `fetch` method that any runtime can serve. What none of them answers is a 404; what
 * one throws is logged and is a 500.
 *
 * @example
 * export default createApp(redirects({ "/": "/welcome" }), content(site));
 */
export function createApp(...layers: Layer[]): App {
  const stack = claimed(compose(...layers));
  const handle = handlerOf(stack);
  const app: App = { fetch: (request, env, context) => handle(request, env, context) };
  made.set(app, { stack, fetch: app.fetch });
  return holding(app, stack);
}

/** Turns a layer or an app into a layer that built-in layers can call. An app of `createApp` passes on what it does not answer. */
export function asLayer(target: App | Layer, owner: string): Layer {
  if (typeof target === "function") return claimed(compose(target));
  checkOption(typeof target?.fetch === "function", owner, "give a layer, or an app with a fetch method.");
  const ours = made.get(target);
  // A guard or a monitoring library may have put a `fetch` of its own on one of our apps.
  return holding(ours?.fetch === target.fetch ? ours.stack : fetchingLayer(target), target);
}

export function asHandler(app: App, owner: string): Handler {
  return handlerOf(asLayer(app, owner));
}

function claimed(stack: Layer): Layer {
  claim(stack);
  return stack;
}

function handlerOf(layer: Layer): Handler {
  return (request, env, context, host) =>
    answer(
      layer,
      request,
      (handed = request) => unanswered(handed),
      beginVisit(request, env, context, host),
      reportFailure,
    );
}

function fetchingLayer(app: App): Layer {
  return wrapUserLayer((request) => {
    const { visit } = stateOf(request);
    return app.fetch(request, visit.env, contextOf(visit));
  });
}

/**
 * Runs a layer on behalf of a host. `own` is the visit that the caller began, if it began one, and is ended here. An
 * error goes to `recover`. Without `recover` the error is thrown on, for the host's own error handling.
 */
export function answer(
  layer: Layer,
  request: Request,
  next: Next,
  own: Visit | undefined,
  recover?: (error: unknown, request: Request) => Response,
): Awaitable<Response> {
  const fail = (error: unknown): Awaitable<Response> => {
    if (own) own.answered = true;
    if (isResponse(error)) return attempt(() => finish(request, error, own), fail);
    if (recover) return finish(request, recover(error, request), own);
    if (isDeparture(error, request)) return finish(request, failureResponse(error, request), own);
    own?.watcher?.abandon(own);
    throw error;
  };
  try {
    const response = pathOf(request).malformed ? malformedPath() : layer(request, next);
    if (!isPromise(response)) return finish(request, response, own);
    return response.then((settled) => attempt(() => finish(request, settled, own), fail), fail);
  } catch (error) {
    return fail(error);
  }
}

function finish(request: Request, response: unknown, own: Visit | undefined): Awaitable<Response> {
  if (!isResponse(response)) throw new TypeError("A layer gave no Response. Return one, or return next().");
  if (own) own.answered = true;
  // Deno, Bun and Workers refuse a response of another class, such as undici's.
  const isNative: boolean = response instanceof Response;
  const sendable = isNative ? response : new Response(response.body, response);
  // A control character in a header ends Deno's process.
  if (onDeno) checkHeaders(sendable);
  const finalize = own && FINALIZER.get(request);
  const final = finalize ? finalize(sendable) : request.method === "HEAD" ? withoutBody(sendable) : sendable;
  return own?.watcher ? own.watcher.watch(request, own, final) : final;
}

function withoutBody(response: Response): Response {
  const { status, statusText, headers, body } = response;
  if (!body) return response;
  discard(response);
  return new Response(null, { status, statusText, headers });
}
