import { once } from "node:events";
import type { IncomingMessage, Server, ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { attempt, isPromise } from "../../../src/base/awaitable.ts";
import { writeLog } from "../../../src/base/log.ts";
import { plainText } from "../../../src/http/response.ts";
import { type RequestAddress, readAddress } from "../address.ts";
import { DisconnectWatcher } from "../disconnect.ts";
import { IncomingBody } from "../incoming-body.ts";
import { badHost } from "../origin.ts";
import { carriesBody } from "../request.ts";
import { AnyUpgradeMessage, UpgradableMessage } from "../upgradable-message.ts";
import { writeOrFail, writeResponse } from "../write.ts";
import { BatchingServer } from "./batching-server.ts";
import { endingOnClose } from "./event-streams.ts";
import { LightRequest } from "./light-request.ts";
import { LightResponse } from "./light-response.ts";
import { type BackgroundWork, BODY_TIMEOUT, type Listener, type ListenOptions } from "./listener.ts";
import { Connections } from "./node-connections.ts";
import { nodeHost } from "./node-host.ts";
import { handleUpgrade } from "./node-websocket.ts";
import type { WriteBatch } from "./write-batch.ts";

/** A target that `new URL` would leave as it is: no dot segment, and nothing to escape. */
const PLAIN_TARGET = /^(?:\/(?!\.)[\w.~-]*)+(?:\?[\w.~%&=+,-]+)?$/;
/** A backslash or an encoded dot segment. `new URL` resolves these, but a proxy's rules may have taken them for a name. */
const ENCODED_DOT_SEGMENT = /\\|\/(?:%2e|%2e%2e|%2e\.|\.%2e)(?:\/|$)/i;

/** Node's default, which it drops along with `requestTimeout` unless it is given. In milliseconds. */
const HEADERS_TIMEOUT = 60_000;

export async function listenOnNode(listening: ListenOptions): Promise<Listener> {
  const { server, connections } = createNodeServer(listening);
  await once(server.listen(listening.port, listening.host), "listening");
  // Running out of descriptors, for one, is an error of the server that it can outlive.
  server.on("error", (error) => writeLog("error", error));

  return {
    port: (server.address() as AddressInfo).port,
    drain: () => connections.drain(),
    cut: () => connections.cut(),
  };
}

/** A server that does not listen yet. */
export function createNodeServer(listening: ListenOptions): { server: Server; connections: Connections } {
  const server = new BatchingServer({
    IncomingMessage: listening.upgrade ? AnyUpgradeMessage : UpgradableMessage,
    // Node would otherwise keep only the first of some repeated headers, where `Headers` joins them.
    joinDuplicateHeaders: true,
    // This limits the time of a whole upload, however steady. `bodyTimeout` limits its pauses instead.
    requestTimeout: 0,
    headersTimeout: HEADERS_TIMEOUT,
  });
  const connections = new Connections(server, listening.bodyTimeout ?? BODY_TIMEOUT);
  server.keepAliveTimeout = listening.keepAliveTimeout;
  server.on("request", (incoming, outgoing) => {
    connections.begin(outgoing);
    handleRequest(listening, incoming, outgoing, server.writes);
  });
  server.on("upgrade", (incoming, socket, head) => handleUpgrade(listening, incoming, socket, head));
  return { server, connections };
}

function handleRequest(
  listening: ListenOptions,
  incoming: IncomingMessage,
  outgoing: ServerResponse,
  writes: WriteBatch,
): void {
  const { handle, proxies, background } = listening;
  const address = readAddress(incoming, proxies);
  const url = address && urlOf(address);
  if (!url) return void writeResponse(address ? badPath() : badHost(), outgoing);

  const body = carriesBody(incoming) ? new IncomingBody(incoming, 0, true) : undefined;
  body?.drainAfter(outgoing);
  const request = LightRequest.create(url, incoming, body, new DisconnectWatcher(outgoing));
  const { clientAddress } = address;
  const context = clientAddress ? { waitUntil: background.waitUntil, clientAddress } : background;
  const response = handle(request, { incoming, outgoing }, context, nodeHost);
  if (!isPromise(response)) writeAnyResponse(response, request, outgoing, writes, background);
  else void response.then((settled) => writeAnyResponse(settled, request, outgoing, writes, background));
}

function urlOf({ origin, target }: RequestAddress): string | undefined {
  if (PLAIN_TARGET.test(target)) return origin + target;
  return ENCODED_DOT_SEGMENT.test(target.replace(/[?#].*/s, "")) ? undefined : new URL(origin + target).href;
}

function badPath(): Response {
  return plainText(400, "Bad Request: the path holds a backslash, or a dot segment that is percent-encoded.");
}

function writeAnyResponse(
  response: Response,
  request: Request,
  outgoing: ServerResponse,
  writes: WriteBatch,
  background: BackgroundWork,
): void {
  const write = LightResponse.prepare(response, outgoing);
  if (write) {
    writes.add(write);
  } else {
    writes.flushIfOverdue();
    // A light response with a header that `Headers` refuses throws here, and again where that is reported.
    const sendable = attempt(
      () => endingOnClose(request, response, background),
      () => response,
    ) as Response;
    void writeOrFail(sendable, request, outgoing);
  }
}
