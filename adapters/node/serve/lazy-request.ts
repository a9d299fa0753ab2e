import type { IncomingMessage } from "node:http";
import type { HeaderRecord } from "../../../src/http/response.ts";
import { LightHeaders, type QuickNames } from "./light-headers.ts";

/** What our layers read on the way in. Node has these as `Headers` would, but that it keeps the first of two dates. */
const QUICK: QuickNames = {
  read: new Set([
    "accept",
    "accept-encoding",
    "accept-language",
    "cookie",
    "range",
    "if-range",
    "if-match",
    "if-none-match",
    "if-modified-since",
    "if-unmodified-since",
  ]),
  written: new Set(),
};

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

  const fields = { incomingKey, methodKey, urlKey };

  class ArrivedRequest {
    readonly #headers: LightHeaders;

    constructor(incoming: IncomingMessage, method: string, url: string) {
      const own = this as unknown as Record<symbol, unknown>;
      own[fields.incomingKey] = incoming;
      own[fields.methodKey] = method;
      own[fields.urlKey] = url;
      this.#headers = new LightHeaders(incoming.headers as HeaderRecord, QUICK, this);
    }

    get headers(): LightHeaders {
      return this.#headers;
    }

    realHeaders(): Headers {
      return Reflect.get(prototype, "headers", this);
    }
  }
  Object.setPrototypeOf(ArrivedRequest.prototype, prototype);
  Object.defineProperty(ArrivedRequest.prototype, "constructor", { value: sample.constructor });

  return { prototype, build, abort, create: (...parts) => new ArrivedRequest(...parts) as unknown as Request };
}
