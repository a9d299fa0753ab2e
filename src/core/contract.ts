/**
 * The second argument of a layer, which hands a request to the layers further in and returns their response. Without an
 * argument it hands on the layer's own.
 */
export type Next = (request?: Request) => Response | Promise<Response>;

/** A middleware function, which answers a request itself or calls `next` to ask the layers further in. */
export type Layer = (request: Request, next: Next) => Response | Promise<Response>;

/** An object with a `fetch` method, which Workers, Deno, Bun and `serve` can serve. */
export interface App {
  fetch(request: Request, env?: unknown, context?: unknown): Response | Promise<Response>;
}
