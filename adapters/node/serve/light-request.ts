import { isRead } from "../../../src/core/response.ts";
import { useRequestMover } from "../../../src/core/state.ts";
import type { LazyRequests } from "./lazy-request.ts";

/**
 * Keeps a GET or HEAD lazy when a layer changes its path, as a locale or a mount does. A native `Request`
 * takes longer to build than a page does to render.
 */
export function useLightRequests({ prototype, build }: LazyRequests): void {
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

    [build](): Request {
      this.#native ??= new Request(this.#url, { method: this.method, headers: this.headers, signal: this.signal });
      return this.#native;
    }
  }
  Object.setPrototypeOf(MovedRequest.prototype, prototype);

  useRequestMover((request, url) =>
    build in request && isRead(request) ? (new MovedRequest(request, url) as unknown as Request) : undefined,
  );
}
