import { type Awaitable, andThen } from "../../../src/base/awaitable.ts";
import type { Host } from "../../../src/core/host.ts";
import { isOwnResponse, sourceHost } from "../../../src/core/source-host.ts";
import { discard } from "../../../src/http/response.ts";
import type { WebSocketContext } from "../../../src/layers/websocket/hosts.ts";
import { isPendingUpgrade, type WebSocketOffer } from "../../../src/layers/websocket/hosts.ts";
import { withoutStaleEncoding } from "../decoded.ts";
import { badHost, originOf, readForwarded } from "../origin.ts";
import { endingOnClose } from "./event-streams.ts";
import { noteForeignHelper } from "./foreign-websocket.ts";
import { BODY_TIMEOUT, type ListenOptions } from "./listener.ts";
import { arrivedBodyReaderOf, needsWatching, type UploadHooks, WatchedUpload } from "./upload.ts";

/** What differs between the two runtimes whose servers speak the Fetch API. */
export interface FetchHost<Info> {
  addressOf(request: Request, info: Info): string | undefined;
  accept(request: Request, offer: WebSocketOffer, response: Response, info: Info): Response;
  /** Guards against a body that the runtime would send wrongly. */
  checkBody?(response: Response): Response;
  beginUpload(request: Request, info: Info): UploadHooks;
}

const serverHost: Host = { ...sourceHost, readerOf: arrivedBodyReaderOf };

/** The request handler for `Deno.serve` or `Bun.serve`. */
export function fetchHandler<Info>(
  { handle, proxies, bodyTimeout, background }: ListenOptions,
  host: FetchHost<Info>,
): (request: Request, info: Info) => Awaitable<Response> {
  return (arrived, info) => {
    const forwarded = readForwarded((name) => arrived.headers.get(name), proxies);
    const authority = forwarded.host ?? arrived.headers.get("host") ?? "localhost";
    if (!originOf("http", authority)) return badHost();
    const located = relocate(arrived, forwarded.scheme ?? "http", authority);
    const upload = needsWatching(arrived, bodyTimeout !== undefined)
      ? new WatchedUpload(located, bodyTimeout ?? BODY_TIMEOUT, host.beginUpload(arrived, info))
      : undefined;
    const request = upload?.request ?? located;
    let offer: WebSocketOffer | undefined;
    const context: WebSocketContext = {
      waitUntil: background.waitUntil,
      // Asked now, because neither runtime tells it once the response is sent.
      clientAddress: forwarded.clientAddress ?? host.addressOf(arrived, info),
      offerWebSocket: (offered) => (offer = offered),
    };

    return andThen(handle(request, undefined, context, serverHost), (response) => {
      if (offer && isPendingUpgrade(response)) return host.accept(arrived, background.watch(offer), response, info);
      if (!offer && response.status === 500) noteForeignHelper(arrived, response);
      const refusal = upload?.refusal;
      if (refusal) {
        discard(response);
        return refusal;
      }
      // Our own text or bytes need none of the checks below, each of which reads a header.
      if (sourceHost.wholeBodyOf(response) !== undefined) return response;
      const mayBeStale = response.headers.has("content-encoding") && !isOwnResponse(response);
      return andThen(mayBeStale ? withoutStaleEncoding(response) : response, (decoded) =>
        endingOnClose(request, host.checkBody?.(decoded) ?? decoded, background),
      );
    });
  };
}

/** The request with the validated origin in its URL. It is copied only behind a proxy, or for an unusual client. */
function relocate(request: Request, scheme: string, authority: string): Request {
  const { url } = request;
  const start = scheme.length + 3;
  if (url[scheme.length] === ":" && url.startsWith(authority, start) && url[start + authority.length] === "/")
    return request;
  const origin = `${scheme}://${authority}`;
  return new Request(origin + url.replace(/^(?:[a-z]+:\/\/[^/]*)?\/?/i, "/"), request);
}
