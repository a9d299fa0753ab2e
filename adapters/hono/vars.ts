import type { Context } from "hono";
import { HOST_VARS } from "../../src/site/page.ts";

/**
 * Has the request's `vars` follow what `read` gives. It is asked whenever they are read, because the middleware that
 * sets `c.var.user` mostly needs the session, and so comes later. What a layer sets in a value's place stays.
 */
export function layVars(request: Request, context: Context, read: (context: Context) => object): void {
  const earlier = HOST_VARS.get(request);
  const laid = new Map<string, unknown>();
  HOST_VARS.set(request, (vars) => {
    earlier?.(vars);
    for (const [name, value] of Object.entries(read(context) ?? {})) {
      if (laid.has(name) && name in vars && !Object.is(vars[name], laid.get(name))) continue;
      laid.set(name, value);
      vars[name] = value;
    }
  });
}
