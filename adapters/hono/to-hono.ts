import type { Context, MiddlewareHandler } from "hono";
import { type Awaitable, andThen, attempt, isPromise } from "../../src/base/awaitable.ts";
import { checkNames, checkOption } from "../../src/base/options.ts";
import { answer, asLayer, notFound } from "../../src/core/app.ts";
import { noteForeignRouting } from "../../src/core/canonical-path.ts";
import type { App, Layer, Next } from "../../src/core/contract.ts";
import { runMounted } from "../../src/core/mount.ts";
import { afterNext } from "../../src/core/next.ts";
import { ADDED_BINDINGS } from "../../src/core/platform.ts";
import { amend, amendLatest } from "../../src/core/respond.ts";
import { beginVisit, isSubrequest, pathOf, stateOf } from "../../src/core/visit.ts";
import { readPath } from "../../src/http/path.ts";
import { discard } from "../../src/http/response.ts";
import { HOST_ROUTE } from "../../src/kit/later-route.ts";
import { LOCALE_CHOICE } from "../../src/kit/locale.ts";
import { failureHeaders, withEarlierHeaders } from "../message/headers.ts";
import { unroutedLocaleNotice } from "../message/unrouted-locale.ts";
import { followRaw, headersSoFar, noteFailure, requestOf, rollBackOnError, setResponse } from "./context.ts";
import { hostFor } from "./host.ts";
import { routeOf } from "./route.ts";
import { layVars } from "./vars.ts";

/** The options of `toHono`. */
export interface ToHonoOptions {
  /** Gives values to lay over `getVars(request)`, such as `(c) => c.var`. It is asked whenever they are read. Default: none. */
  vars?(context: Context): object;
}

const LOCALE_ADVICE =
  "Hono chooses its routes before toHono(localization(…)) runs. Put the layer in front: createApp(localization(…), fromHono(hono)).";

/**
 * Makes Hono middleware of a layer or an app. Under a route that ends in `/*` it sees the path without the
 * prefix. What it does not answer goes on to Hono's later routes, and what it throws goes to `onError`.
 *
 * @example
 * hono.use(toHono(session({ secret })));
 * hono.use("/docs/*", toHono(app));
 */
export function toHono(target: Layer | App, options: ToHonoOptions = {}): MiddlewareHandler {
  const layer = asLayer(target, "toHono");
  // `layers.map(toHono)` passes an index.
  const { vars } = typeof options === "number" ? {} : checkOptions(options);
  const noteUnrouted = unroutedLocaleNotice(LOCALE_ADVICE);

  return async (context, next) => {
    const arrived = context.req.raw;
    const own = beginVisit(arrived, context.env, undefined, hostFor(context));
    if (own) own.findContext = () => executionContextOf(context);
    if (!own && context.env !== stateOf(arrived).visit.env && Object.keys(context.env ?? {}).length > 0) {
      ADDED_BINDINGS.set(arrived, context.env);
    }
    if (vars) layVars(arrived, context, vars);
    noteForeignRouting(arrived);
    followRaw(context);
    // Middleware that has set `c.res` and then called `next` has answered, and Hono ignores a later handler's answer.
    const isAnswered = context.finalized;
    const earlier = headersSoFar(context);
    const route = routeOf(context);
    const depth = prefixDepth(isPromise(route) ? await route : route, context);
    let passed = false;

    const laterRoutes = async (handed: Request = arrived): Promise<Response> => {
      // Hono has chosen its routes for the visitor's request, and runs them once. They cannot serve an error page.
      if (passed || isSubrequest(handed)) return notFound(arrived);
      passed = true;
      HOST_ROUTE.set(handed, earlier);
      context.req.raw = handed;
      rollBackOnError(context);
      await next();
      // Hono's routes and middleware may have kept the response.
      stateOf(arrived).visit.latest = undefined;
      noteFailure(context, handed);
      if (context.res.status === 404) noteUnrouted(handed, context.req.path);
      return context.res;
    };

    // What comes from Hono's routes has those headers already, as far as they left them. Any other answer must be
    // a copy of ours, as Hono's middleware writes to the response that it finds.
    const adopt = (response: Response): Response => {
      if (!response || (passed && response === context.res)) return response;
      return withEarlierHeaders(arrived, response, earlier, passed ? amendLatest : amend);
    };

    const run = (request: Request, last: Next): Awaitable<Response> => {
      const prefix = pathOf(request).segments.slice(0, depth);
      const mounted: Next = (own = request) =>
        prefix.length > 0 ? runMounted(layer, prefix, own, last) : layer(own, (handed = own) => last(handed));
      return andThen(requestOf(context), (readable) => afterNext(mounted, readable, adopt));
    };

    const response = await attempt(
      () => answer(run, arrived, laterRoutes, own),
      (error) => {
        for (const [name, value] of failureHeaders(arrived, error))
          context.header(name, value, { append: name === "set-cookie" });
        throw error;
      },
    );
    // Earlier Hono middleware reads `c.req.raw` too. If a layer has handed on a copy, the two are one from here on.
    if (passed) stateOf(context.req.raw).scope = stateOf(arrived).scope;
    if (isAnswered && !passed) discard(response);
    else setResponse(context, response);
  };
}

function checkOptions(options: ToHonoOptions): ToHonoOptions {
  checkNames(options, "toHono", ["vars"]);
  const isValid = options.vars === undefined || typeof options.vars === "function";
  checkOption(isValid, "toHono", "vars must be a function, such as (c) => c.var.");
  return options;
}

/** How many segments of the request's path stand before the `/*` of a route such as `/:team/docs/*`. */
function prefixDepth(route: string, { req }: Context): number {
  const depth = route !== "/*" && route.endsWith("/*") ? route.replace(/\{.*?\}(?=\/)/g, "").split("/").length - 2 : 0;
  if (depth === 0 || !LOCALE_CHOICE.get(req.raw)?.inPath) return depth;
  // Under `/:locale/docs/*`, Hono has matched a segment that an earlier layer has since taken off.
  return readPath(req.path).spelled.length > pathOf(req.raw).spelled.length ? depth - 1 : depth;
}

function executionContextOf(context: Context): unknown {
  try {
    return context.executionCtx;
  } catch {
    // Hono throws where the host has none.
    return undefined;
  }
}
