import type { HostContext } from "../../core/platform.ts";
import { createResponse } from "../../http/response.ts";

/** What the WebSockets of all four runtimes have in common. */
export interface HostSocket {
  send(message: string | Uint8Array | ArrayBuffer): unknown;
  close(code: number, reason: string): void;
  /** How many bytes wait to be sent. Bun has a method in place of this property, and workerd has neither. */
  readonly bufferedAmount?: number;
  getBufferedAmount?(): number;
}

/** What a host reports about its socket. */
export interface SocketEvents {
  opened(): void;
  message(message: string | Uint8Array): void;
  closed(code: number, reason: string): void;
}

/** What a layer gives the host in order to accept a WebSocket. */
export interface WebSocketOffer {
  readonly protocol: string;
  connect(socket: HostSocket): SocketEvents;
}

/** The context of a server that makes the handshake itself, once it has the app's answer. */
export interface WebSocketContext extends HostContext {
  offerWebSocket?(offer: WebSocketOffer): void;
}

interface PlatformGlobals {
  Deno?: { upgradeWebSocket(request: Request): { socket: WebSocket; response: Response } };
  WebSocketPair?: new () => { 0: WebSocket; 1: WebSocket & { accept(): void } };
}

/** Headers that the handshake writes for itself, or that describe a body. */
const RESERVED = /^(?:upgrade|connection|keep-alive|transfer-encoding|content-(?:length|type)|sec-websocket-.*)$/;

/**
 * Makes the response that passes the layers in place of the 101, as most runtimes can neither make nor copy a real 101.
 */
export function pendingUpgrade(): Response {
  return createResponse(null, 204, { upgrade: "websocket" });
}

export function isPendingUpgrade(response: Response): boolean {
  return response.status === 204 && response.headers.get("upgrade") === "websocket";
}

/** The headers that layers have added to a pending upgrade, each cookie on its own. */
export function handshakeHeaders(response: Response): [string, string][] {
  return [...response.headers].filter(([name]) => !RESERVED.test(name));
}

/** Makes the handshake on Deno or Workers, where it needs nothing from the server but the request as it arrived. */
export function acceptOnPlatform(request: Request, offer: WebSocketOffer, response: Response): Response {
  const { Deno, WebSocketPair } = globalThis as PlatformGlobals;
  const headers = handshakeHeaders(response);
  // Deno has an option for this, but misreads a client's list that has no spaces.
  if (offer.protocol) headers.push(["sec-websocket-protocol", offer.protocol]);

  if (WebSocketPair) {
    const { 0: client, 1: socket } = new WebSocketPair();
    const events = listen(socket, offer);
    // Under older compatibility dates, workerd leaves the reply to a Close frame to us.
    socket.addEventListener("close", ({ code, reason }) => {
      if (socket.readyState !== socket.CLOSED) socket.close(code === 1005 || code === 1006 ? 1000 : code, reason);
    });
    socket.accept();
    events.opened();
    return new Response(null, { status: 101, headers, webSocket: client } as ResponseInit);
  }

  if (Deno) {
    const upgraded = Deno.upgradeWebSocket(request);
    for (const [name, value] of headers) upgraded.response.headers.append(name, value);
    upgraded.socket.addEventListener("open", listen(upgraded.socket, offer).opened);
    return upgraded.response;
  }

  throw new Error(
    'upgradeWebSocket cannot reach the socket under this server. Start the app with serve() from "utopia-fetch/node", or use the WebSocket helper of the server that you have.',
  );
}

function listen(socket: WebSocket, offer: WebSocketOffer): SocketEvents {
  const events = offer.connect(socket as HostSocket);
  socket.binaryType = "arraybuffer";
  socket.addEventListener("message", ({ data }: MessageEvent<string | ArrayBuffer>) =>
    events.message(typeof data === "string" ? data : new Uint8Array(data)),
  );
  socket.addEventListener("close", ({ code, reason }) => events.closed(code || 1006, reason));
  socket.addEventListener("error", () => events.closed(1006, ""));
  return events;
}
