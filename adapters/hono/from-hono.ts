import type { Context, Env, ExecutionContext, Handler, Hono, Schema } from "hono";
import { checkOption } from "../../src/base/options.ts";
import { noteForeignRouting } from "../../src/core/canonical-path.ts";
import type { Layer } from "../../src/core/contract.ts";
import { afterNext } from "../../src/core/next.ts";
import { getPlatform } from "../../src/core/platform.ts";
import { contextOf, inheritState, stateOf } from "../../src/core/visit.ts";
import { withEarlierHeaders } from "../message/headers.ts";
import { followRaw, headersSoFar, noteFailure, requestOf, rollBackOnError, setResponse } from "./context.ts";

type Router = Hono["router"];
type Matches = ReturnType<Router["match"]>;
type Match = [[handler: Handler, route: unknown], parameters: unknown];

/**
 * Makes a layer of a Hono app. What the app does not route goes on to the next layer, inside the app's
 * middleware. A 404 that one of its handlers gives is an answer.
 *
 * @example
 * createApp(mount("/api", fromHono(api)), content(site));
 */
export function fromHono<HonoEnv extends Env, Routes extends Schema, Base extends string>(
  app: Hono<HonoEnv, Routes, Base>,
): Layer {
  checkOption(typeof app?.basePath === "function", "fromHono", "give a Hono app itself, not its fetch method.");

  return async (request, next) => {
    let thrown: { error: unknown } | undefined;
    const passOn = async (context: Context): Promise<void> => {
      // Middleware that has set `c.res` and then called `next` has answered.
      if (context.finalized) return;
      noteForeignRouting(request);
      try {
        const response = await afterNext(next, inheritState(request, await requestOf(context)));
        setResponse(context, withEarlierHeaders(request, response, headersSoFar(context)));
      } catch (error) {
        // An error of a later layer is thrown to the layers above, and must not reach the app's `onError`.
        thrown = { error };
        setResponse(context, new Response(null, { status: 500 }));
      }
    };

    // `basePath` gives a copy that shares the routes, so the user's app stays as it is.
    const twin = app.basePath("/");
    let opened: Context | undefined;
    const open = (context: Context): void => {
      opened = context;
      followRaw(context);
      rollBackOnError(context);
    };
    twin.router = between(open, app.router, passOn);
    const response = await twin.fetch(request, environmentOf(request), executionContextOf(request));
    if (thrown) throw thrown.error;
    if (opened) noteFailure(opened, request);
    return response;
  };
}

/** A router that finds what `router` finds, and then `handler`. The first that it finds starts with `open`. */
function between(
  open: (context: Context) => void,
  router: Router,
  handler: (context: Context) => Promise<void>,
): Router {
  const last = [[handler, { basePath: "/", path: "/*", method: "ALL", handler }], {}];
  return {
    name: router.name,
    add: (method, path, route) => router.add(method, path, route),
    match(method, path) {
      const [handlers, ...parameters] = router.match(method, path);
      const [first, ...rest] = [...handlers, last] as Match[];
      const [[run, route], ownParameters] = first as Match;
      const opening: Handler = (context, next) => {
        open(context);
        return run(context, next);
      };
      return [[[[opening, route], ownParameters], ...rest], ...parameters] as Matches;
    },
  };
}

function environmentOf(request: Request): object {
  return stateOf(request).visit.env ?? {};
}

/** The host's own on Workers. Elsewhere a stand-in, so that `c.executionCtx.waitUntil` works on every runtime. */
function executionContextOf(request: Request): ExecutionContext {
  const context = contextOf(stateOf(request).visit) as Partial<ExecutionContext> | undefined;
  if (context?.passThroughOnException) return context as ExecutionContext;
  return { waitUntil: getPlatform(request).waitUntil, passThroughOnException() {}, props: {} };
}
