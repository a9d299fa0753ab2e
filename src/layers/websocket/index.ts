import { attempt } from "../../base/awaitable.ts";
import { checkNames, checkOption } from "../../base/options.ts";
import { FINALIZER } from "../../core/app.ts";
import { reportLateFailure } from "../../core/failure.ts";
import { contextOf, stateOf } from "../../core/visit.ts";
import { createResponse, PLAIN_TEXT, plainText, splitList } from "../../http/response.ts";
import type { WebSocketContext } from "./hosts.ts";
import {
  acceptOnPlatform,
  type HostSocket,
  isPendingUpgrade,
  pendingUpgrade,
  type SocketEvents,
  type WebSocketOffer,
} from "./hosts.ts";

/**
 * An open WebSocket, as the handlers of `upgradeWebSocket` receive it. Every handler is given the same object, so it
 * can be kept in a `Set`.
 */
export interface WebSocketConnection {
  /** The subprotocol that was agreed, or `""`. */
  readonly protocol: string;
  /** Sends text or bytes. It does nothing once the connection is closing. */
  send(message: string | Uint8Array | ArrayBuffer): void;
  /** Closes the connection. The default code is 1000. */
  close(code?: number, reason?: string): void;
}

/**
 * The functions that `upgradeWebSocket` calls when a connection opens, gets a message or closes. What a handler throws
 * or rejects with is logged and reported to `onError`, and closes the connection with 1011.
 */
export interface WebSocketHandlers {
  open?(socket: WebSocketConnection): unknown;
  message?(socket: WebSocketConnection, message: string | Uint8Array): unknown;
  /** Called once, whichever side closed. The code is 1006 when the connection broke. */
  close?(socket: WebSocketConnection, code: number, reason: string): unknown;
}

/** The options of `upgradeWebSocket`. */
export interface WebSocketOptions {
  /** Other sites whose pages may connect, such as `https://app.example.com`, or `"*"` for all. Default: none. */
  origins?: readonly string[] | "*";
  /** The subprotocols on offer, best first. Default: none. */
  protocols?: readonly string[];
  /** How many bytes may wait for a slow client. A `send` that finds more closes with 1008. Default: 16 MiB. */
  maxBacklog?: number;
}

const OWNER = "upgradeWebSocket";
const MAX_BACKLOG = 16 * 1024 * 1024;

/**
 * Accepts a WebSocket handshake, and returns the response for a layer or an action to return. The layers above see a
 * 204 with `Upgrade: websocket`. They may add headers to it, copy it or replace it, and the connection opens only if it
 * comes through.
 *
 * A page of another site gets 403: its browser would send the visitor's cookies (cross-site WebSocket hijacking).
 *
 * @example
 * controller().get("echo", ({ request }) =>
 *   upgradeWebSocket(request, { message: (socket, message) => socket.send(message) }),
 * );
 */
export function upgradeWebSocket(
  request: Request,
  handlers: WebSocketHandlers,
  options: WebSocketOptions = {},
): Response {
  checkArguments(handlers, options);
  const { origins = [], protocols = [], maxBacklog = MAX_BACKLOG } = options;
  const { visit } = stateOf(request);
  if (!isHandshake(visit.request)) {
    const headers = { "content-type": PLAIN_TEXT, upgrade: "websocket", "sec-websocket-version": "13" };
    return createResponse("Upgrade Required: this address takes a WebSocket.", 426, headers);
  }

  const { headers } = visit.request;
  const origin = headers.get("origin");
  if (origin !== null && origins !== "*" && !origins.includes(origin) && !isOwnOrigin(origin, visit.url)) {
    return plainText(403, "Forbidden: a page of another site may not open this WebSocket.");
  }

  const wanted = splitList(headers.get("sec-websocket-protocol") ?? "");
  const protocol = protocols.find((name) => wanted.includes(name)) ?? "";
  const offer: WebSocketOffer = {
    protocol,
    connect: (socket) => connect(socket, { protocol, maxBacklog }, handlers, request),
  };
  stateOf(request).scope.isPinned = true;
  FINALIZER.set(request, (response) => {
    FINALIZER.set(request, undefined);
    if (!isPendingUpgrade(response)) return response;
    const context = contextOf(visit) as WebSocketContext | undefined;
    if (!context?.offerWebSocket) return acceptOnPlatform(visit.request, offer, response);
    context.offerWebSocket(offer);
    return response;
  });
  return pendingUpgrade();
}

function checkArguments(handlers: WebSocketHandlers, options: WebSocketOptions): void {
  checkNames(handlers, OWNER, ["open", "message", "close"]);
  checkNames(options, OWNER, ["origins", "protocols", "maxBacklog"]);
  const { origins = [], protocols = [], maxBacklog = MAX_BACKLOG } = options;
  checkOption(typeof maxBacklog === "number" && maxBacklog > 0, OWNER, "maxBacklog must be a number of bytes above 0.");
  const isOrigin = (origin: string): boolean => /^[a-z][a-z\d+.-]*:\/\/[^/*\sA-Z]+$/.test(origin);
  checkOption(
    origins === "*" || (Array.isArray(origins) && origins.every(isOrigin)),
    OWNER,
    'origins must be "*" or a list such as ["https://app.example.com"], in lower case and with no path.',
  );
  checkOption(Array.isArray(protocols), OWNER, 'protocols must be a list such as ["chat.v2"].');
}

function isHandshake({ method, headers }: Request): boolean {
  return (
    method === "GET" &&
    headers.get("upgrade")?.toLowerCase() === "websocket" &&
    /\bupgrade\b/i.test(headers.get("connection") ?? "") &&
    headers.get("sec-websocket-version") === "13" &&
    /^[A-Za-z\d+/]{22}==$/.test(headers.get("sec-websocket-key") ?? "")
  );
}

function isOwnOrigin(origin: string, url: string): boolean {
  const own = new URL(url);
  // Behind a proxy that ends TLS, a secure page reaches us as plain HTTP.
  return origin === own.origin || origin === `https://${own.host}`;
}

function connect(
  host: HostSocket,
  { protocol, maxBacklog }: { protocol: string; maxBacklog: number },
  handlers: WebSocketHandlers,
  request: Request,
): SocketEvents {
  let state: "open" | "closing" | "closed" = "open";
  const socket: WebSocketConnection = {
    protocol,
    send(message) {
      if (state !== "open") return;
      const backlog = host.getBufferedAmount?.() ?? host.bufferedAmount ?? 0;
      if (backlog > maxBacklog) socket.close(1008, "The client reads too slowly.");
      else host.send(message);
    },
    close(code = 1000, reason = "") {
      if (state !== "open") return;
      host.close(code, reason);
      if (state === "open") state = "closing";
    },
  };
  const run = (handle: () => unknown): void =>
    void attempt(handle, (error) => {
      reportLateFailure(request, error);
      socket.close(1011);
    });

  return {
    opened: () => run(() => handlers.open?.(socket)),
    message(message) {
      if (state === "open") run(() => handlers.message?.(socket, message));
    },
    closed(code, reason) {
      if (state === "closed") return;
      state = "closed";
      run(() => handlers.close?.(socket, code, reason));
    },
  };
}
