import { once } from "node:events";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { isPromise } from "../../../src/base/awaitable.ts";
import { plainText } from "../../../src/http/response.ts";
import { type RequestAddress, readAddress } from "../address.ts";
import { DisconnectWatcher } from "../disconnect.ts";
import { IncomingBody } from "../incoming-body.ts";
import { badHost } from "../origin.ts";
import { carriesBody } from "../request.ts";
import { UpgradableMessage } from "../upgradable-message.ts";
import { writeOrFail, writeResponse } from "../write.ts";
import { BatchingServer } from "./batching-server.ts";
import { LightRequest } from "./light-request.ts";
import { LightResponse } from "./light-response.ts";
import type { Listener, ListenOptions } from "./listener.ts";
import { Connections } from "./node-connections.ts";
import { nodeHost } from "./node-host.ts";
import { handleUpgrade } from "./node-websocket.ts";
import type { WriteBatch } from "./write-batch.ts";

/** A target that `new URL` would leave as it is: no dot segment, and nothing to escape. */
const PLAIN_TARGET = /^(?:\/(?!\.)[\w.~-]*)+(?:\?[\w.~%&=+,-]+)?$/;
/** A backslash or an encoded dot segment. `new URL` resolves these, but a proxy's rules may have taken them for a name. */
const ENCODED_DOT_SEGMENT = /\\|\/(?:%2e|%2e%2e|%2e\.|\.%2e)(?:\/|$)/i;

export async function listenOnNode(listening: ListenOptions): Promise<Listener> {
  // Node would otherwise keep only the first of some repeated headers, where `Headers` joins them.
  const server = new BatchingServer({ IncomingMessage: UpgradableMessage, joinDuplicateHeaders: true });
  const connections = new Connections(server);
  server.keepAliveTimeout = listening.keepAliveTimeout;
  server.on("request", (incoming, outgoing) => {
    connections.begin(outgoing);
    handleRequest(listening, incoming, outgoing, server.writes);
  });
  server.on("upgrade", (incoming, socket, head) => handleUpgrade(listening, incoming, socket, head));
  await once(server.listen(listening.port, listening.host), "listening");
  // Running out of descriptors, for one, is an error of the server that it can outlive.
  server.on("error", (error) => console.error(error));

  return {
    port: (server.address() as AddressInfo).port,
    drain: () => connections.drain(),
    cut: () => connections.cut(),
  };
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

  const body = carriesBody(incoming) ? new IncomingBody(incoming, 0) : undefined;
  body?.drainAfter(outgoing);
  const request = LightRequest.create(url, incoming, body, new DisconnectWatcher(outgoing));
  const { clientAddress } = address;
  const context = clientAddress ? { waitUntil: background.waitUntil, clientAddress } : background;
  const response = handle(request, { incoming, outgoing }, context, nodeHost);
  if (!isPromise(response)) writeAnyResponse(response, request, outgoing, writes);
  else void response.then((settled) => writeAnyResponse(settled, request, outgoing, writes));
}

function urlOf({ origin, target }: RequestAddress): string | undefined {
  if (PLAIN_TARGET.test(target)) return origin + target;
  return ENCODED_DOT_SEGMENT.test(target.replace(/[?#].*/s, "")) ? undefined : new URL(origin + target).href;
}

function badPath(): Response {
  return plainText(400, "Bad Request: the path holds a backslash, or a dot segment that is percent-encoded.");
}

function writeAnyResponse(response: Response, request: Request, outgoing: ServerResponse, writes: WriteBatch): void {
  const write = LightResponse.prepare(response, outgoing);
  if (write) {
    writes.add(write);
  } else {
    writes.flushIfOverdue();
    void writeOrFail(response, request, outgoing);
  }
}
