import type { Context } from "hono";
import type { Awaitable } from "../../src/base/awaitable.ts";
import { Stamp } from "../../src/base/stamp.ts";
import { ROLL_BACK, ROUTE_ERROR } from "../../src/core/failure.ts";
import { inheritState } from "../../src/core/visit.ts";
import { withBody } from "../message/body.ts";

/** Hono's request. When middleware has read the body through `c.req`, it gets the copy that Hono keeps. */
export function requestOf({ req }: Context): Awaitable<Request> {
  const { raw, bodyCache } = req;
  const kept = Object.keys(bodyCache);
  if (kept.length === 0 || !raw.bodyUsed) return raw;

  const headers = new Headers(raw.headers);
  headers.delete("content-length");
  if (kept[0] !== "formData") return req.arrayBuffer().then((bytes) => withBody(raw, bytes, headers));
  // A form is encoded afresh, with a boundary of its own.
  headers.delete("content-type");
  return req.formData().then((form) => withBody(raw, form, headers));
}

/** Holds `c.req.raw` in a private field. Accessors of its own would give each request a new hidden class. */
class Followed extends Stamp {
  #raw: Request;

  static readonly #property: PropertyDescriptor = {
    configurable: true,
    enumerable: true,
    get(this: Followed): Request {
      return this.#raw;
    },
    set(this: Followed, replacement: Request) {
      this.#raw = inheritState(this.#raw, replacement);
    },
  };

  private constructor(req: Context["req"]) {
    super(req);
    this.#raw = req.raw;
  }

  static follow(req: Context["req"]): void {
    if (!(#raw in req)) Object.defineProperty(new Followed(req), "raw", Followed.#property);
  }
}

/** Has the state follow `c.req.raw` whenever middleware replaces it, as `bodyLimit` does. */
export function followRaw({ req }: Context): void {
  Followed.follow(req);
}

/** The headers that middleware has set so far. */
export function headersSoFar(context: Context): [string, string][] {
  return [...context.newResponse(null).headers];
}

/** Undoes a route's changes to the session when it throws. Hono sets `c.error` before `onError` runs, whose changes stay. */
export function rollBackOnError(context: Context): void {
  if (!ROLL_BACK.get(context.req.raw)) return;
  let { error } = context;
  Object.defineProperty(context, "error", {
    configurable: true,
    enumerable: true,
    get: () => error,
    set(thrown: Error | undefined) {
      error = thrown;
      if (isFailure(thrown)) ROLL_BACK.get(context.req.raw)?.rollBack();
    },
  });
}

/** Tells the layers above if a route has thrown, which Hono has turned into an answer by now. */
export function noteFailure({ error }: Context, request: Request): void {
  if (isFailure(error)) ROUTE_ERROR.set(request, error);
}

/** An `HTTPException` below 500 is Hono's way to throw a response, so it is no failure. */
function isFailure(error: (Error & { status?: number }) | undefined): boolean {
  return error instanceof Object && !("getResponse" in error && (error.status ?? 500) < 500);
}

export function setResponse(context: Context, response: Response): void {
  // Hono would otherwise copy the old response's headers over this one's, its cookies and length included.
  context.res = undefined;
  context.res = response;
}
