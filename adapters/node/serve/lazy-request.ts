import type { IncomingMessage } from "node:http";

/** node-server's lazy request, which it gives no public way to make, as far as we rely on it. */
export interface LazyRequests {
  readonly prototype: object;
  /** The method through which it, and node-server's `Request` constructor, get the native request. */
  readonly build: symbol;
  /** The method that node-server calls when the client leaves. */
  readonly abort: symbol;
  create(incoming: IncomingMessage, method: string, url: string): Request;
}

/** Learns from one of node-server's requests. Gives nothing if it is not made as expected, and then no fast path is on. */
export function learnLazyRequests(sample: Request): LazyRequests | undefined {
  const prototype: object = Object.getPrototypeOf(sample);
  const find = (owner: object, name: string): symbol | undefined =>
    Object.getOwnPropertySymbols(owner).find(({ description }) => description === name);
  const [build, abort] = ["getRequestCache", "abortRequest"].map((name) => find(prototype, name));
  const [incomingKey, methodKey, urlKey] = ["incomingKey", "methodKey", "urlKey"].map((name) => find(sample, name));
  if (!build || !abort || !incomingKey || !methodKey || !urlKey || Reflect.ownKeys(sample).length !== 3)
    return undefined;

  return {
    prototype,
    build,
    abort,
    create(incoming, method, url) {
      const request = Object.create(prototype);
      request[incomingKey] = incoming;
      request[methodKey] = method;
      request[urlKey] = url;
      return request;
    },
  };
}
