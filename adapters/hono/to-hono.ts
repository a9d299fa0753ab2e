import type { Context, MiddlewareHandler } from "hono";
import { attempt } from "../../src/base/awaitable.ts";
import { answer, asLayer, notFound } from "../../src/core/app.ts";
import { noteForeignRouting } from "../../src/core/canonical-path.ts";
import type { App, Layer, Next } from "../../src/core/contract.ts";
import { runMounted } from "../../src/core/mount.ts";
import { afterNext } from "../../src/core/next.ts";
import { beginVisit, isSubrequest, pathOf, stateOf } from "../../src/core/visit.ts";
import { discard } from "../../src/http/response.ts";
import { failureHeaders } from "../message/headers.ts";
import { followRaw, keepHeaders, requestOf, setResponse } from "./context.ts";
import { routeOf } from "./route.ts";

/**
 * Makes Hono middleware of a layer or an app. Under a route that ends in `/*` it sees the path without the
 * prefix. What it does not answer goes on to Hono's later routes, and what it throws goes to `onError`.
 *
 * @example
 * hono.use(toHono(session({ secret })));
 * hono.use("/docs/*", toHono(app));
 */
export function toHono(target: Layer | App): MiddlewareHandler {
  const layer = asLayer(target, "toHono");

  return async (context, next) => {
    const arrived = context.req.raw;
    const own = beginVisit(arrived, context.env, executionContextOf(context));
    noteForeignRouting(arrived);
    followRaw(context);
    // Middleware that has set `c.res` and then called `next` has answered, and Hono ignores a later handler's answer.
    const isAnswered = context.finalized;
    const withHonoHeaders = keepHeaders(context, arrived);
    const depth = prefixDepth(await routeOf(context));
    let passed = false;

    const laterRoutes = async (handed: Request = arrived): Promise<Response> => {
      // Hono has chosen its routes for the visitor's request, and runs them once. They cannot serve an error page.
      if (passed || isSubrequest(handed)) return notFound(arrived);
      passed = true;
      context.req.raw = handed;
      await next();
      return context.res;
    };

    const run = async (request: Request, last: Next): Promise<Response> => {
      const prefix = pathOf(request).segments.slice(0, depth);
      const readable = await requestOf(context);
      const mounted: Next = (own = readable) =>
        prefix.length > 0 ? runMounted(layer, prefix, own, last) : layer(own, (handed = own) => last(handed));
      return afterNext(mounted, readable, (response) =>
        // What comes from Hono's routes has those headers already, as far as they left them.
        passed && response === context.res ? response : withHonoHeaders(response),
      );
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

/** How many segments stand before the `/*` of a route such as `/:team/docs/*`. */
function prefixDepth(route: string): number {
  return route.endsWith("/*") ? route.replace(/\{.*?\}(?=\/)/g, "").split("/").length - 2 : 0;
}

function executionContextOf(context: Context): unknown {
  try {
    return context.executionCtx;
  } catch {
    // Hono throws where the host has none.
    return undefined;
  }
}
