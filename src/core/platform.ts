import { logError } from "./failure.ts";
import { stateOf, type Visit } from "./visit.ts";

/** What the host knows about a request. */
export interface Platform<Env = Record<string, unknown>> {
  /** Bindings and secrets on Workers; the process's environment elsewhere. */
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

/** Deno, Bun and the servers for Node pass an object of their own where Workers passes its bindings. */
interface HostObject {
  remoteAddr?: { hostname?: string };
  requestIP?(request: Request): { address: string } | null;
  incoming?: { socket?: { remoteAddress?: string } };
}

/**
 * The host's bindings, its `waitUntil` and the client's address.
 *
 * @example
 * const { env, waitUntil } = getPlatform<{ VISITS: KVNamespace }>(request);
 * waitUntil(env.VISITS.put("last", request.url));
 */
export function getPlatform<Env = Record<string, unknown>>(request: Request): Platform<Env> {
  const { visit } = stateOf(request);
  const host = visit.env as HostObject | undefined;
  const context = visit.context as HostContext | undefined;
  const hasBindings = host && !(host.remoteAddr || host.incoming?.socket || (!context && host.requestIP));

  return {
    env: (hasBindings ? host : (globalThis.process?.env ?? {})) as Env,
    waitUntil(work) {
      const logged = work.catch((error: unknown) => logError(error, request));
      context?.waitUntil?.(logged);
    },
    get clientAddress() {
      return context?.clientAddress ?? addressOf(visit, hasBindings ? undefined : host);
    },
  };
}

function addressOf({ request }: Visit, host: HostObject | undefined): string | undefined {
  // Only Cloudflare's own edge vouches for this header.
  if ("cf" in request) return request.headers.get("cf-connecting-ip") ?? undefined;
  return host?.remoteAddr?.hostname ?? host?.incoming?.socket?.remoteAddress ?? host?.requestIP?.(request)?.address;
}
