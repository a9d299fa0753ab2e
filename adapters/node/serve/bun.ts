import { plainText } from "../../../src/http/response.ts";
import {
  type HostSocket,
  handshakeHeaders,
  type SocketEvents,
  type WebSocketOffer,
} from "../../../src/layers/websocket/hosts.ts";
import { fetchHandler } from "./fetch-host.ts";
import { type Listener, type ListenOptions, MAX_MESSAGE_SIZE } from "./listener.ts";

interface BunSocket extends HostSocket {
  readonly data: { offer: WebSocketOffer; events?: SocketEvents };
}

interface BunServer {
  readonly port: number;
  requestIP(request: Request): { address: string } | null;
  upgrade(request: Request, options: { headers: Headers; data: BunSocket["data"] }): boolean;
  timeout(request: Request, seconds: number): void;
  stop(force?: boolean): Promise<void>;
}

/** In seconds. */
const IDLE_TIMEOUT = 255;

const websocket = {
  maxPayloadLength: MAX_MESSAGE_SIZE,
  // Past its own limit Bun drops messages in silence. This turns it off, and `maxBacklog` closes the socket instead.
  backpressureLimit: 0,
  open(socket: BunSocket): void {
    socket.data.events = socket.data.offer.connect(socket);
    socket.data.events.opened();
  },
  message(socket: BunSocket, message: string | Uint8Array): void {
    socket.data.events?.message(typeof message === "string" ? message : new Uint8Array(message));
  },
  close(socket: BunSocket, code: number, reason: string): void {
    socket.data.events?.closed(code, reason);
  },
};

export function listenOnBun(listening: ListenOptions): Listener {
  const { Bun } = globalThis as unknown as { Bun: { serve(options: object): BunServer } };
  const server = Bun.serve({
    port: listening.port,
    hostname: listening.host,
    // In development Bun shows a visitor the source around an error.
    development: false,
    // Bun's defaults cut an event stream after 10 silent seconds and an upload at 128 MB. These are its maximums.
    idleTimeout: IDLE_TIMEOUT,
    maxRequestBodySize: Number.MAX_SAFE_INTEGER,
    fetch: fetchHandler<BunServer>(listening, {
      addressOf: (request, host) => host.requestIP(request)?.address,
      accept,
      // Bun's timer would cut an upload that is still arriving.
      beginUpload(request, host) {
        host.timeout(request, 0);
        return { onEnd: () => host.timeout(request, IDLE_TIMEOUT) };
      },
    }),
    websocket,
  });
  return { port: server.port, drain: () => server.stop(), cut: () => void server.stop(true) };
}

function accept(request: Request, offer: WebSocketOffer, response: Response, server: BunServer): Response {
  const headers = new Headers(handshakeHeaders(response));
  if (offer.protocol) headers.set("sec-websocket-protocol", offer.protocol);
  // Left alone, Bun agrees to the first subprotocol that the client names.
  else request.headers.delete("sec-websocket-protocol");
  const isUpgraded = server.upgrade(request, { headers, data: { offer } });
  return isUpgraded ? response : plainText(400, "Bad Request: the WebSocket handshake failed.");
}
