import { type Awaitable, isPromise } from "../../base/awaitable.ts";
import { checkNames, checkOption } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import { isFromCommand } from "../../kit/command.ts";
import { isSubrequest, type Layer, type Next, respond, withHeaders } from "../../kit/index.ts";
import { addressKey, warnOfProxy } from "./address.ts";
import { Counter, LIMITER_OPTIONS, type LimiterOptions, OUTAGE_RETRY, type Usage } from "./limiter.ts";

/** The options of `rateLimit`. */
export interface RateLimitOptions extends LimiterOptions {
  /**
   * Returns the key that a request is counted under, or `null` to leave it uncounted. Default: the client's address, or
   * its /64 network for IPv6.
   */
  key?(request: Request): Awaitable<string | null>;
}

/**
 * Limits how many requests each client may make, and answers 429 with `Retry-After` past the limit. Each answer has the
 * IETF's `RateLimit` and `RateLimit-Policy` headers. While the store is down it answers 503, unless `failOpen` is set.
 *
 * @example
 * createApp(rateLimit({ limit: 600, window: 60 }), content(site));
 */
export function rateLimit(options: RateLimitOptions): Layer {
  checkNames(options, "rateLimit", [...LIMITER_OPTIONS, "key"]);
  const { key: keyOf = addressKey } = options;
  checkOption(typeof keyOf === "function", "rateLimit", "key must be a function of the request.");
  const counter = new Counter(options, "rateLimit");
  const { name, limit, window, failOpen } = counter;
  const policy = `"${name}";q=${limit};w=${window}`;
  const beforeRemaining = `"${name}";r=`;
  let suspectsProxy = keyOf === addressKey;

  function answer(request: Request, next: Next, usage: Usage | undefined): Awaitable<Response> {
    if (!usage) return failOpen ? next(request) : refuse(request, 503, "Service Unavailable", OUTAGE_RETRY);
    const { count, endsIn } = usage;
    // This is checked only at each window's start and at its first refusal, to save reading headers on every request.
    if (suspectsProxy && (count === 1 || count === limit + 1)) suspectsProxy = !warnOfProxy(request);
    const further: Next = count <= limit ? next : () => refuse(request, 429, "Too Many Requests", endsIn);
    // A template would put each new number into V8's cache of them, which keeps it from being collected young.
    const remaining = JSON.stringify(Math.max(0, limit - count));
    return withHeaders(request, further, (headers) => {
      headers.append("ratelimit-policy", policy);
      headers.append("ratelimit", `${beforeRemaining}${remaining};t=${endsIn}`);
    });
  }

  function take(request: Request, next: Next, key: string | null): Awaitable<Response> {
    if (key === null) return next(request);
    const usage = counter.add(key);
    return isPromise(usage) ? usage.then(answer.bind(undefined, request, next)) : answer(request, next, usage);
  }

  // With a store in memory nothing here is a promise, and then no callback is made either.
  const layer: Layer = (request, next) => {
    if (isSubrequest(request) || isFromCommand(request)) return next(request);
    const key = keyOf(request);
    return isPromise(key) ? key.then(take.bind(undefined, request, next)) : take(request, next, key);
  };
  // A user's function must be given the platform's own `Request`.
  return keyOf === addressKey ? builtIn(layer) : layer;
}

function refuse(request: Request, status: number, text: string, retryAfter: number): Response {
  return respond(request, text, { status, headers: { "retry-after": String(retryAfter) } });
}
