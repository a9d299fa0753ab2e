import { builtIn } from "../../core/boundary.ts";
import { addVary, type Layer, respond, withHeaders } from "../../kit/index.ts";
import { type CorsOptions, resolveOptions } from "./options.ts";

export type { CorsOptions };

type HeaderRecord = Record<string, string>;

const ALLOW_ORIGIN = "access-control-allow-origin";

/**
 * Lets scripts of other origins call the layers further in, by the rules of the Fetch standard. It answers preflights.
 *
 * @example
 * mount("/api", cors({ origins: ["https://app.example.com"], credentials: true }));
 */
export function cors(options: CorsOptions): Layer {
  const { allows, credentials, methods, headers, expose, maxAge } = resolveOptions(options);

  /** Returns the headers that allow an origin, which are none if the origin is refused. */
  function permitFor(origin: string | null): HeaderRecord | undefined {
    if (!allows) return { [ALLOW_ORIGIN]: "*" };
    // A test that is async gives a promise, which must not count as a yes.
    if (origin === null || allows(origin) !== true) return undefined;
    return credentials
      ? { [ALLOW_ORIGIN]: origin, "access-control-allow-credentials": "true" }
      : { [ALLOW_ORIGIN]: origin };
  }

  function answerPreflight(request: Request, permit: HeaderRecord | undefined): Response {
    const vary = "Origin, Access-Control-Request-Method, Access-Control-Request-Headers";
    if (!permit) return respond(request, null, { status: 204, headers: { vary } });
    const answer: HeaderRecord = { ...permit, vary, "access-control-allow-methods": methods };
    const allowedHeaders = headers ?? request.headers.get("access-control-request-headers");
    if (allowedHeaders) answer["access-control-allow-headers"] = allowedHeaders;
    if (maxAge !== undefined) answer["access-control-max-age"] = String(maxAge);
    return respond(request, null, { status: 204, headers: answer });
  }

  return builtIn((request, next) => {
    const origin = request.headers.get("origin");
    const permit = permitFor(origin);
    const isPreflight =
      request.method === "OPTIONS" && origin !== null && request.headers.has("access-control-request-method");
    if (isPreflight) return answerPreflight(request, permit);
    if (permit && expose) permit["access-control-expose-headers"] = expose;

    function allow(own: Headers): void {
      // `Vary` is set even if the request has no `Origin`, or a cache would give this response to a request that has
      // one.
      if (allows) addVary(own, "Origin");
      if (permit && !own.has(ALLOW_ORIGIN)) for (const [name, value] of Object.entries(permit)) own.set(name, value);
    }
    return withHeaders(request, next, allow, { early: true });
  });
}
