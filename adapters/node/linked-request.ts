// A Node request and a `Request` stand for one visit, however many adapters it passes. Each leads to the other.
import type { IncomingMessage } from "node:http";
import type { Http2ServerRequest } from "node:http2";
import { checkOption } from "../../src/base/options.ts";
import { Stamp } from "../../src/base/stamp.ts";
import { createKey } from "../../src/core/keys.ts";
import { nativeRequest } from "../../src/core/visit.ts";

/** The `req` that Node middleware has seen last. */
export const NODE_REQUEST = /* @__PURE__ */ createKey<IncomingMessage>("node request");

/** Keeps a `Request` in a private field of a Node request. A `WeakMap` would be slower. */
export class LinkedRequest extends Stamp {
  #request: Request | undefined;

  static get(incoming: object): Request | undefined {
    return #request in incoming ? incoming.#request : undefined;
  }

  static set(incoming: object, request: Request): void {
    (#request in incoming ? incoming : new LinkedRequest(incoming)).#request = request;
  }
}

/**
 * Returns the Fetch `Request` for a Node request, after `toNode` or inside `fromNode`. It leads to the session, the
 * locale and all else that layers have set. Read the body from `req`, and not from this.
 *
 * @example
 * expressApp.get("/me", async (req, res) => res.json((await getSession(getRequest(req))).get("user")));
 */
export function getRequest(incoming: IncomingMessage | Http2ServerRequest): Request {
  checkOption(typeof incoming === "object" && incoming, "getRequest", "give the req of a Node handler.");
  const request = LinkedRequest.get(incoming);
  if (request) return nativeRequest(request);
  throw new Error(
    "getRequest: no layer has seen this req. Put app.use(toNode(…)) above this handler, or run it in fromNode.",
  );
}

/**
 * Returns the `req` that Node middleware above this layer has seen, with all that it has put there, such as `user`.
 * Without such middleware it is `undefined`.
 *
 * @example
 * const user = getNodeRequest<express.Request>(request)?.user;
 */
export function getNodeRequest<Incoming = IncomingMessage>(request: Request): Incoming | undefined {
  return NODE_REQUEST.get(request) as Incoming | undefined;
}
