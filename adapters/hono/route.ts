import type { Context } from "hono";
import { type Awaitable, andThen } from "../../src/base/awaitable.ts";

type RouteHelper = typeof import("hono/route");

let helper: RouteHelper | undefined;

/**
 * The pattern under which the running middleware was added, such as `/docs/*`.
 * Hono 5 tells it only through `hono/route`, and Hono 4.7 only through the request.
 */
export function routeOf(context: Context): Awaitable<string> {
  const { routePath } = context.req as { routePath?: string };
  return routePath ?? andThen(helper ?? loadHelper(), (loaded) => askHelper(loaded, context));
}

async function loadHelper(): Promise<RouteHelper> {
  // Bundlers accept a missing module only inside `try`, and Hono 4.7 does not have this one.
  try {
    helper = await import("hono/route");
    return helper;
  } catch (cause) {
    throw otherHono(cause);
  }
}

function askHelper({ routePath }: RouteHelper, context: Context): string {
  try {
    return routePath(context);
  } catch (cause) {
    throw otherHono(cause);
  }
}

function otherHono(cause: unknown): Error {
  return new Error(
    "toHono: utopia-fetch does not find the copy of hono that this app uses. If it is linked from a folder, install it with `npm install --install-links`.",
    { cause },
  );
}
