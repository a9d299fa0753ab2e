import type { IncomingMessage } from "node:http";

/** What Express knows of a piece of middleware, a router or a route. */
interface Stacked {
  readonly name?: string;
  readonly stack?: readonly Stacked[];
  readonly handle?: Stacked;
  readonly route?: Stacked;
}

/** Express 4 has its router at `_router`, and throws if `router` is read. */
interface ExpressApp {
  readonly _router?: Stacked;
  readonly router?: Stacked;
}

/**
 * Routers, body parsers and on-finished keep their progress with one `req` under these names. On another `req` they
 * must start afresh.
 */
const OF_ONE_PASSAGE = new Set<PropertyKey>([
  "app",
  "next",
  "params",
  "query",
  "res",
  "route",
  "_body",
  "_parsedOriginalUrl",
  "_parsedUrl",
  "__onFinished",
]);
const OF_COOKIE_PARSER = new Set<PropertyKey>(["cookies", "secret", "signedCookies"]);

const middlewareNames = new WeakMap<ExpressApp, ReadonlySet<string | undefined>>();

/**
 * Shows on a new `req` what middleware has put on an earlier one. The two share each property, and a copy would not do:
 * at sign-in, express-session replaces `session` on the `req` that it saw, and passport then reads it from the new one.
 */
export function carryOver(earlier: IncomingMessage, message: IncomingMessage): void {
  for (const name of Reflect.ownKeys(earlier)) {
    if (name in message || OF_ONE_PASSAGE.has(name)) continue;
    const enumerable = Object.prototype.propertyIsEnumerable.call(earlier, name);
    Object.defineProperty(message, name, {
      configurable: true,
      enumerable,
      get: () => (makesItsOwn(message, name) ? undefined : Reflect.get(earlier, name)),
      set(value: unknown) {
        if (makesItsOwn(message, name)) Object.defineProperty(message, name, { value, writable: true });
        else Reflect.set(earlier, name, value);
      },
    });
  }
}

/**
 * express-session and cookie-parser do nothing if they find their work done. So an app with a session of its own would
 * take another app's session and user for its own, and is shown nothing.
 */
function makesItsOwn(message: IncomingMessage, name: PropertyKey): boolean {
  const { app } = message as { app?: ExpressApp };
  if (typeof app !== "function") return false;
  const names = middlewareNames.get(app) ?? namesIn(app);
  middlewareNames.set(app, names);
  return (
    names.has("session") || names.has("_cookieSession") || (names.has("cookieParser") && OF_COOKIE_PARSER.has(name))
  );
}

function namesIn(app: ExpressApp): Set<string | undefined> {
  const found = new Set([app._router ?? app.router]);
  for (const each of found) for (const inner of [each?.handle, each?.route, ...(each?.stack ?? [])]) found.add(inner);
  return new Set([...found].map((each) => each?.name));
}
