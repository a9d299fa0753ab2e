// How a Node request enters a visit at one `toNode`, and how it leaves for the host's next handler.
import type { IncomingMessage } from "node:http";
import type { Host } from "../../../src/core/host.ts";
import { LEFT_MOUNT } from "../../../src/core/mounted-key.ts";
import { sourceHost } from "../../../src/core/source-host.ts";
import { attach, continueVisit, relocate, stateOf, Visit } from "../../../src/core/visit.ts";
import { joinSegments, pathnameOf, pathStart, readPath, withPathname } from "../../../src/http/path.ts";
import { LOCALE_CHOICE } from "../../../src/kit/locale.ts";
import type { RequestAddress } from "../address.ts";
import { LinkedRequest, NODE_REQUEST } from "../linked-request.ts";
import type { NodeResponse } from "../write.ts";

/** What Express and Connect add to a request when they take a mount path off its URL. */
export type Mounted = IncomingMessage & { baseUrl?: string; originalUrl?: string };

/** One `toNode`'s part in a visit. */
export interface Joined {
  /** The visit, if it ends with this response. Inside `fromNode` it goes on. */
  readonly own: Visit | undefined;
  /** Has the host's later handlers go on from the request that the layers have handed on. */
  leave(handed: Request): void;
}

/** Behind a proxy, a `toNode` that was not told to trust it goes by what an earlier adapter has found. */
export function inheritOrigin(incoming: Mounted, address: RequestAddress, proxies: number): RequestAddress {
  const isForwarded = "x-forwarded-proto" in incoming.headers || "x-forwarded-host" in incoming.headers;
  const url = proxies === 0 && isForwarded && LinkedRequest.get(incoming)?.url;
  return url ? { ...address, origin: url.slice(0, pathStart(url)) } : address;
}

/** Begins a visit, or takes part in the one that an earlier `toNode` or a `fromNode` has given this Node request. */
export function joinVisit(
  request: Request,
  incoming: Mounted,
  outgoing: NodeResponse,
  address: RequestAddress,
): Joined {
  const { origin, target, clientAddress } = address;
  const earlier = LinkedRequest.get(incoming);
  const original = incoming.originalUrl?.startsWith("/") && incoming.originalUrl !== target && incoming.originalUrl;
  const prefix = original ? mountPathOf(incoming, origin + original, address) : "";
  if (earlier) continueVisit(earlier, request, withoutLocale(prefix, earlier));
  else attach(request, newVisit(request, incoming, outgoing), prefix);

  const { visit, base } = stateOf(request);
  if (earlier) visit.url = origin + visit.url.slice(pathStart(visit.url));
  else if (original) visit.url = new URL(origin + original).href;
  if (clientAddress) visit.clientAddress = clientAddress;
  LinkedRequest.set(incoming, request);
  NODE_REQUEST.set(request, incoming);

  const outerBase = earlier ? stateOf(earlier).base : "";
  const own = endsWith(visit, outgoing) ? visit : undefined;
  return {
    own,
    leave(handed) {
      if (own) own.answered = false;
      if (base !== outerBase) LEFT_MOUNT.set(request, base);
      if (handed === request && base === outerBase) return;
      const url = withPathname(handed.url, base.slice(outerBase.length) + pathnameOf(handed.url));
      const outside = relocate(handed, url, outerBase);
      // The outermost layer has been shown all that was set below it, and it must see what the later handlers set.
      stateOf(outside).scope = stateOf(request).scope;
      LinkedRequest.set(incoming, outside);
    },
  };
}

const nodeAppHost: Host = { ...sourceHost, reportsBodies: true };

function newVisit(request: Request, incoming: Mounted, outgoing: NodeResponse): Visit {
  return new Visit(request, { incoming, outgoing }, { clientAddress: incoming.socket.remoteAddress }, nodeAppHost);
}

function endsWith({ env }: Visit, outgoing: NodeResponse): boolean {
  return (env as { outgoing?: unknown } | undefined)?.outgoing === outgoing;
}

function mountPathOf({ baseUrl }: Mounted, originalUrl: string, { origin, target }: RequestAddress): string {
  const prefix = baseUrl ?? takenOff(pathnameOf(originalUrl), pathnameOf(origin + target));
  // A prefix with a parameter is the client's text, and goes into redirects: it must not start with two slashes.
  const { spelled } = readPath(new URL(origin + prefix).pathname);
  return spelled.length > 0 ? joinSegments(spelled, false) : "";
}

/** The mount path under Connect, which does not name it. */
function takenOff(original: string, rest: string): string {
  if (original.endsWith(rest)) return original.slice(0, -rest.length);
  return rest === "/" ? original : "";
}

/** Under `/:locale/docs` the host's mount path holds the locale, which links would otherwise get twice. */
function withoutLocale(prefix: string, earlier: Request): string {
  const { base = "", inPath } = LOCALE_CHOICE.get(earlier) ?? {};
  const localized = `${base}/${inPath}`;
  return inPath && `${prefix}/`.startsWith(`${localized}/`) ? base + prefix.slice(localized.length) : prefix;
}
