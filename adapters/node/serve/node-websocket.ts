import { IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import type { WebSocket } from "ws";
import type { HostContext } from "../../../src/core/platform.ts";
import { handshakeHeaders, isAcceptance, type WebSocketOffer } from "../../../src/websocket/hosts.ts";
import { readArrival } from "../arrival.ts";
import { badHost } from "../origin.ts";
import { headersOf, nativeRequest } from "../request.ts";
import { send } from "../send.ts";
import { LARGEST_MESSAGE, type Listening } from "./host.ts";

const asksToUpgrade = Symbol("asksToUpgrade");

/**
 * Once a server listens for upgrades, Node hands it every request with that header, body unparsed, and Java's
 * client offers `h2c` on each. This message counts as an upgrade only when it is a WebSocket handshake.
 */
export class UpgradableMessage extends IncomingMessage {
  declare [asksToUpgrade]: boolean;

  get upgrade(): boolean {
    if (!this[asksToUpgrade]) return false;
    return this.method === "CONNECT" || (this.method === "GET" && this.headers.upgrade?.toLowerCase() === "websocket");
  }

  set upgrade(value: boolean) {
    this[asksToUpgrade] = value;
  }
}

/** Asks the app about a WebSocket handshake, and either completes it or sends the app's refusal. */
export function handleUpgrade(listening: Listening, incoming: IncomingMessage, duplex: Duplex, head: Buffer): void {
  const socket = duplex as Socket;
  const outgoing = new ServerResponse(incoming);
  const leave = (): void => void socket.destroy();
  const drained = (): void => void outgoing.emit("drain");
  socket.on("error", leave).on("end", leave).on("drain", drained);

  async function respond(): Promise<void> {
    // It throws when the client has sent the handshake behind a request that is not answered yet.
    outgoing.assignSocket(socket);
    outgoing.shouldKeepAlive = false;
    outgoing.once("finish", () => socket.destroySoon());

    const { response, offer } = await ask(listening, incoming, outgoing);
    if (!offer || !isAcceptance(response)) return send(response, outgoing);

    const { WebSocketServer } = await import("ws");
    const handleProtocols = (): string | false => offer.protocol || false;
    const server = new WebSocketServer({ noServer: true, maxPayload: LARGEST_MESSAGE, handleProtocols });
    server.on("headers", (lines) => lines.push(...handshakeHeaders(response).map((pair) => pair.join(": "))));
    outgoing.detachSocket(socket);
    socket.off("end", leave).off("drain", drained);
    server.handleUpgrade(incoming, socket, head, (webSocket) => listen(webSocket, offer));
  }

  respond().catch((error: unknown) => {
    console.error(error);
    leave();
  });
}

async function ask(
  { app, proxies, activity }: Listening,
  incoming: IncomingMessage,
  outgoing: ServerResponse,
): Promise<{ response: Response; offer?: WebSocketOffer }> {
  const arrival = readArrival(incoming, proxies);
  if (!arrival) return { response: badHost() };
  let offer: WebSocketOffer | undefined;
  const context: HostContext = {
    waitUntil: activity.waitUntil,
    clientAddress: arrival.clientAddress ?? incoming.socket.remoteAddress,
    offerWebSocket: (offered) => (offer = activity.watch(offered)),
  };
  const init = { headers: headersOf(incoming), body: null };
  const request = nativeRequest(arrival.origin + arrival.target, incoming, outgoing, init);
  const response = await app.fetch(request, { incoming }, context);
  return { response, offer };
}

function listen(socket: WebSocket, offer: WebSocketOffer): void {
  const events = offer.connect(socket);
  socket.on("message", (data: Buffer, binary) => events.message(binary ? new Uint8Array(data) : data.toString()));
  socket.on("close", (code, reason) => events.closed(code, reason.toString()));
  // A client that breaks the protocol is closed by ws, and `close` follows.
  socket.on("error", () => {});
  events.opened();
}
