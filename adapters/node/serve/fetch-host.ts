import { type Awaitable, andThen } from "../../../src/base/awaitable.ts";
import type { Host } from "../../../src/core/host.ts";
import { amendCopy, createResponse } from "../../../src/http/response.ts";
import type { WebSocketContext } from "../../../src/websocket/hosts.ts";
import { isAcceptance, type WebSocketOffer } from "../../../src/websocket/hosts.ts";
import { withoutStaleEncoding } from "../decoded.ts";
import { badHost, originOf, readForwarded } from "../origin.ts";
import type { Listening } from "./listener.ts";

/** What differs between the two runtimes whose servers speak the Fetch API. */
export interface FetchHost<Info> {
  addressOf(request: Request, info: Info): string | undefined;
  accept(request: Request, offer: WebSocketOffer, response: Response, info: Info): Response;
}

/** Responses that our own layers have encoded, whose bodies need not be looked at. */
const precompressed = new WeakSet<Response>();

const trackingHost: Host = {
  respond(body, status, headers) {
    const response = createResponse(body, status, headers);
    if (headers["content-encoding"]) precompressed.add(response);
    return response;
  },
  amend(response, change) {
    const copy = amendCopy(response, change);
    if (precompressed.has(response)) precompressed.add(copy);
    return copy;
  },
};

/** The request handler for `Deno.serve` or `Bun.serve`. */
export function fetchHandler<Info>(
  { handle, proxies, activity }: Listening,
  host: FetchHost<Info>,
): (request: Request, info: Info) => Awaitable<Response> {
  return (arrived, info) => {
    const forwarded = readForwarded((name) => arrived.headers.get(name), proxies);
    const authority = forwarded.host ?? arrived.headers.get("host") ?? "localhost";
    if (!originOf("http", authority)) return badHost();
    const request = relocate(arrived, forwarded.scheme ?? "http", authority);
    let offer: WebSocketOffer | undefined;
    const context: WebSocketContext = {
      waitUntil: activity.waitUntil,
      // Asked now, because neither runtime tells it once the response is sent.
      clientAddress: forwarded.clientAddress ?? host.addressOf(arrived, info),
      offerWebSocket: (offered) => (offer = offered),
    };

    return andThen(handle(request, undefined, context, trackingHost), (response) => {
      if (offer && isAcceptance(response)) return host.accept(arrived, activity.watch(offer), response, info);
      return response.headers.has("content-encoding") && !precompressed.has(response)
        ? withoutStaleEncoding(response)
        : response;
    });
  };
}

/** The request under the origin that we vouch for. Only a proxy or an unusual client makes that a new one. */
function relocate(request: Request, scheme: string, authority: string): Request {
  const origin = `${scheme}://${authority}`;
  const { url } = request;
  if (url.startsWith(origin) && url[origin.length] === "/") return request;
  return new Request(origin + url.replace(/^(?:[a-z]+:\/\/[^/]*)?\/?/i, "/"), request);
}
