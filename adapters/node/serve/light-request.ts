import { useRequestMover } from "../../../src/core/visit.ts";
import { isRead } from "../../../src/http/response.ts";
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
    #headers: Headers | undefined;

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

    /** Reads the source's headers until something changes them, which takes a copy. */
    get headers(): Headers {
      this.#headers ??= new Proxy(this.#source.headers, {
        get: (shared, name) => {
          const member = Reflect.get(Headers.prototype, name);
          if (typeof member !== "function" || name === "constructor") return member;
          return (...parameters: unknown[]) => {
            const isOwn = this.#native || name === "set" || name === "append" || name === "delete";
            const headers = isOwn ? this.#build().headers : shared;
            return Reflect.apply(Reflect.get(headers, name), headers, parameters);
          };
        },
      });
      return this.#headers;
    }

    get signal(): AbortSignal {
      return this.#source.signal;
    }

    [build](): Request {
      return this.#build();
    }

    #build(): Request {
      this.#native ??= new Request(this.#url, {
        method: this.method,
        headers: this.#source.headers,
        signal: this.signal,
      });
      return this.#native;
    }
  }
  Object.setPrototypeOf(MovedRequest.prototype, prototype);

  useRequestMover((request, url) =>
    build in request && isRead(request) ? (new MovedRequest(request, url) as unknown as Request) : undefined,
  );
}
