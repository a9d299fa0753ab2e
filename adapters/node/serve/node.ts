import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { isPromise } from "../../../src/base/awaitable.ts";
import { plainText } from "../../../src/http/response.ts";
import { type Arrival, readArrival } from "../arrival.ts";
import { Departure } from "../departure.ts";
import { IncomingBody } from "../incoming-body.ts";
import { badHost } from "../origin.ts";
import { carriesBody } from "../request.ts";
import { deliver, send } from "../send.ts";
import { UpgradableMessage } from "../upgradable-message.ts";
import { LightRequest } from "./light-request.ts";
import { LightResponse } from "./light-response.ts";
import type { Listener, Listening } from "./listener.ts";
import { Connections } from "./node-connections.ts";
import { nodeHost } from "./node-host.ts";
import { handleUpgrade } from "./node-websocket.ts";

/** A target that `new URL` would leave as it is: no dot segment, and nothing to escape. */
const PLAIN_TARGET = /^(?:\/(?!\.)[\w.~-]*)+(?:\?[\w.~%&=+,-]+)?$/;
/** What `new URL` would resolve, though a proxy in front may have taken it for part of a name. */
const DISGUISED_STEP = /\\|\/(?:%2e|%2e%2e|%2e\.|\.%2e)(?:\/|$)/i;

export async function listenOnNode(listening: Listening): Promise<Listener> {
  // Node would otherwise keep only the first of some repeated headers, where `Headers` joins them.
  const options = { IncomingMessage: UpgradableMessage, joinDuplicateHeaders: true };
  const server = createServer(options, (incoming, outgoing) => {
    connections.begin(outgoing);
    handleRequest(listening, incoming, outgoing);
  });
  const connections = new Connections(server);
  server.keepAliveTimeout = listening.keepAliveTimeout;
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

function handleRequest(listening: Listening, incoming: IncomingMessage, outgoing: ServerResponse): void {
  const { handle, proxies, activity } = listening;
  const arrival = readArrival(incoming, proxies);
  const url = arrival && urlOf(arrival);
  if (!url) return void send(arrival ? badPath() : badHost(), outgoing);

  const body = carriesBody(incoming) ? new IncomingBody(incoming, 0) : undefined;
  body?.drainAfter(outgoing);
  const request = LightRequest.create(url, incoming, body, new Departure(outgoing));
  const { clientAddress } = arrival;
  const context = clientAddress ? { waitUntil: activity.waitUntil, clientAddress } : activity;
  const response = handle(request, { incoming, outgoing }, context, nodeHost);
  if (!isPromise(response)) writeResponse(response, request, outgoing);
  else void response.then((settled) => writeResponse(settled, request, outgoing));
}

function urlOf({ origin, target }: Arrival): string | undefined {
  if (PLAIN_TARGET.test(target)) return origin + target;
  return DISGUISED_STEP.test(target.replace(/[?#].*/s, "")) ? undefined : new URL(origin + target).href;
}

function badPath(): Response {
  return plainText(400, "Bad Request: the path holds a backslash, or a dot segment that is percent-encoded.");
}

function writeResponse(response: Response, request: Request, outgoing: ServerResponse): void {
  if (LightResponse.write(response, outgoing)) return;
  void deliver(response, request, outgoing);
}
