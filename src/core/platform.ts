import { logError } from "./failure.ts";
import { createKey } from "./keys.ts";
import { contextOf, stateOf, type Visit } from "./visit.ts";

/** The bindings, `waitUntil` and client address that `getPlatform` returns. */
export interface Platform<Env = Record<string, unknown>> {
  /** Bindings and secrets on Workers. Elsewhere it is the process's environment, with any bindings that the host adds. */
  readonly env: Env;
  /** Lets work go on after the response is sent. A rejection is logged. */
  waitUntil(work: Promise<unknown>): void;
  /** The client's IP address, when the host tells it. */
  readonly clientAddress: string | undefined;
}

/** The third argument of `fetch`: a Workers execution context, or what one of our adapters passes. */
export interface HostContext {
  waitUntil?(work: Promise<unknown>): void;
  readonly clientAddress?: string | undefined;
}

/** Deno, Bun, Lambda and the servers for Node pass an object of their own where Workers passes its bindings. */
interface HostObject {
  remoteAddr?: { hostname?: string };
  requestIP?(request: Request): { address: string } | null;
  incoming?: { socket?: { remoteAddress?: string } };
  event?: { requestContext?: { http?: { sourceIp?: string }; identity?: { sourceIp?: string } } };
}

/** The names under which Deno and the servers for Node pass the connection. Any other name in `env` is a binding. */
const ABOUT_CONNECTION = /^(?:incoming|outgoing|wss|remoteAddr|completed)$/;

/** Bindings that a framework was given in the middle of a visit. They are laid over the visit's own. */
export const ADDED_BINDINGS = /* @__PURE__ */ createKey<object>("added bindings");

/**
 * Returns the host's bindings, its `waitUntil` and the client's address.
 *
 * @example
 * const { env, waitUntil } = getPlatform<{ VISITS: KVNamespace }>(request);
 * waitUntil(env.VISITS.put("last", request.url));
 */
export function getPlatform<Env = Record<string, unknown>>(request: Request): Platform<Env> {
  const { visit } = stateOf(request);

  return {
    get env() {
      const added = ADDED_BINDINGS.get(request);
      return (added ? { ...environmentOf(visit), ...added } : environmentOf(visit)) as Env;
    },
    waitUntil(work) {
      const logged = work.catch((error: unknown) => logError(error, request));
      (contextOf(visit) as HostContext | undefined)?.waitUntil?.(logged);
    },
    get clientAddress() {
      return clientAddressOf(request);
    },
  };
}

/** Returns the client's address without building a `Platform`, whose getters are slow to make. */
export function clientAddressOf(request: Request): string | undefined {
  const { visit } = stateOf(request);
  return visit.clientAddress ?? (contextOf(visit) as HostContext | undefined)?.clientAddress ?? addressOf(visit);
}

function hostObjectOf(visit: Visit): HostObject | undefined {
  const host = visit.env as HostObject | undefined;
  const isLambda = host?.event && ("lambdaContext" in host || "context" in host);
  // A service binding of Workers also seems to have a `requestIP` method. Workers passes a context, and Bun does not.
  const isBun = host?.requestIP && !contextOf(visit);
  return isLambda || host?.remoteAddr || host?.incoming?.socket || isBun ? host : undefined;
}

function environmentOf(visit: Visit): object {
  const host = hostObjectOf(visit);
  if (visit.env && !host) return visit.env;
  const variables = globalThis.process?.env ?? {};
  const hasBindings = host && !host.requestIP && Object.keys(host).some((name) => !ABOUT_CONNECTION.test(name));
  return hasBindings ? { ...variables, ...host } : variables;
}

function addressOf(visit: Visit): string | undefined {
  const { request } = visit;
  // Only Cloudflare's own edge vouches for this header.
  if ("cf" in request) return request.headers.get("cf-connecting-ip") ?? undefined;
  const host = hostObjectOf(visit);
  const gateway = host?.event?.requestContext;
  if (gateway) return (gateway.http ?? gateway.identity)?.sourceIp;
  return host?.remoteAddr?.hostname ?? host?.incoming?.socket?.remoteAddress ?? host?.requestIP?.(request)?.address;
}
