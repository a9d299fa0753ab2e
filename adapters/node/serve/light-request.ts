import { isRead } from "../../../src/core/response.ts";
import { useRequestMover } from "../../../src/core/state.ts";

/** The method through which node-server's lazy request, and its `Request` constructor, get the native one. */
const BUILD = "getRequestCache";

/**
 * Keeps a GET or HEAD lazy when a layer changes its path, as a locale or a mount does. A native `Request`
 * takes longer to build than a page does to render. `sample` is a request of node-server's; if it is not
 * made as expected, nothing changes.
 */
export function useLightRequests(sample: Request): void {
  const lazy: object = Object.getPrototypeOf(sample);
  const build = Object.getOwnPropertySymbols(lazy).find(({ description }) => description === BUILD);
  if (!build) return;
  const buildNative: symbol = build;

  class MovedRequest {
    readonly #source: Request;
    readonly #url: string;
    #native: Request | undefined;

    constructor(source: Request, url: string) {
      this.#source = source;
      this.#url = url;
    }

    get url(): string {
      return this.#url;
    }

    get method(): string {
      return this.#source.method;
    }

    get headers(): Headers {
      return this.#source.headers;
    }

    get signal(): AbortSignal {
      return this.#source.signal;
    }

    [buildNative](): Request {
      this.#native ??= new Request(this.#url, { method: this.method, headers: this.headers, signal: this.signal });
      return this.#native;
    }
  }
  Object.setPrototypeOf(MovedRequest.prototype, lazy);

  useRequestMover((request, url) =>
    build in request && isRead(request) ? (new MovedRequest(request, url) as unknown as Request) : undefined,
  );
}
