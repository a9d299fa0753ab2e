import { type IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import type { WebSocket } from "ws";
import { type Awaitable, andThen, attempt } from "../../../src/base/awaitable.ts";
import { writeLog } from "../../../src/base/log.ts";
import { checkOption } from "../../../src/base/options.ts";
import type { WebSocketContext } from "../../../src/layers/websocket/hosts.ts";
import { handshakeHeaders, isPendingUpgrade, type WebSocketOffer } from "../../../src/layers/websocket/hosts.ts";
import { readAddress } from "../address.ts";
import { DisconnectWatcher } from "../disconnect.ts";
import { NativeRequest } from "../native-request.ts";
import { badHost } from "../origin.ts";
import { headerEntries } from "../request.ts";
import { writeResponse } from "../write.ts";
import { noteForeignHelper } from "./foreign-websocket.ts";
import { type ListenOptions, MAX_MESSAGE_SIZE } from "./listener.ts";
import { nodeHost } from "./node-host.ts";

/** Offers an upgrade to the user's `upgrade` function, and then to the app. */
export function handleUpgrade(listening: ListenOptions, incoming: IncomingMessage, socket: Duplex, head: Buffer): void {
  // Node has taken its own listener off, and a client that resets the connection would end the process.
  socket.on("error", () => socket.destroy());
  const dispatch = (isTaken: unknown): Awaitable<void> => {
    checkOption(typeof isTaken === "boolean" || !isTaken, "serve", "upgrade must give true or false.");
    return isTaken ? undefined : acceptOrRefuse(listening, incoming, socket as Socket, head);
  };
  attempt(
    () => andThen(listening.upgrade?.(incoming, socket, head), dispatch),
    (error) => {
      writeLog("error", error);
      socket.destroy();
    },
  );
}

/** Asks the app about a WebSocket handshake, and either completes it or sends the app's refusal. */
async function acceptOrRefuse(
  listening: ListenOptions,
  incoming: IncomingMessage,
  socket: Socket,
  head: Buffer,
): Promise<void> {
  const outgoing = new ServerResponse(incoming);
  const leave = (): void => void socket.destroy();
  const drained = (): void => void outgoing.emit("drain");
  socket.on("end", leave).on("drain", drained);
  // It throws when the client has sent the handshake behind a request that is not answered yet.
  outgoing.assignSocket(socket);
  outgoing.shouldKeepAlive = false;
  outgoing.once("finish", () => socket.destroySoon());

  const { response, offer } = await ask(listening, incoming, outgoing);
  if (!offer || !isPendingUpgrade(response)) return writeResponse(response, outgoing);

  const { WebSocketServer } = await import("ws");
  const handleProtocols = (): string | false => offer.protocol || false;
  const server = new WebSocketServer({ noServer: true, maxPayload: MAX_MESSAGE_SIZE, handleProtocols });
  server.on("headers", (lines) => lines.push(...handshakeHeaders(response).map((pair) => pair.join(": "))));
  outgoing.detachSocket(socket);
  socket.off("end", leave).off("drain", drained);
  server.handleUpgrade(incoming, socket, head, (webSocket) => listen(webSocket, offer));
}

async function ask(
  { handle, proxies, background }: ListenOptions,
  incoming: IncomingMessage,
  outgoing: ServerResponse,
): Promise<{ response: Response; offer?: WebSocketOffer }> {
  const address = readAddress(incoming, proxies);
  if (!address) return { response: badHost() };
  let offer: WebSocketOffer | undefined;
  const context: WebSocketContext = {
    waitUntil: background.waitUntil,
    clientAddress: address.clientAddress ?? incoming.socket.remoteAddress,
    offerWebSocket: (offered) => (offer = background.watch(offered)),
  };
  const parts = { method: "GET", headers: headerEntries(incoming), body: null };
  const request = new NativeRequest(address.origin + address.target, parts, new DisconnectWatcher(outgoing));
  const response = await handle(request, { incoming }, context, nodeHost);
  if (!offer) noteForeignHelper(request, response);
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
