/** Hands a request to the layers further in. Without an argument it hands on the layer's own. */
export type Next = (request?: Request) => Response | Promise<Response>;

/** Answers a request, or asks `next`: never, once or several times. */
export type Layer = (request: Request, next: Next) => Response | Promise<Response>;

/** The shape that Workers, Deno and Bun serve. */
export interface App {
  fetch(request: Request, env?: unknown, context?: unknown): Response | Promise<Response>;
}
