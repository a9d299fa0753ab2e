import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener, type Http2Bindings, type HttpBindings } from "@hono/node-server";
import { host } from "../../../src/core/iron.ts";
import type { HostContext } from "../../../src/core/platform.ts";
import { SMALL_BODY } from "../../message/upload.ts";
import { hostOf, readArrival } from "../arrival.ts";
import { IncomingBody } from "../incoming-body.ts";
import { badHost, isValidHost } from "../origin.ts";
import { send } from "../send.ts";
import type { Listener, Listening } from "./host.ts";
import { learnLazyRequests } from "./lazy-request.ts";
import { useLightRequests } from "./light-request.ts";
import { type LightWriter, useLightResponses } from "./light-response.ts";
import { Connections } from "./node-connections.ts";
import { nodeIron } from "./node-iron.ts";
import { handleUpgrade, UpgradableMessage } from "./node-websocket.ts";
import { copyGivenHeaders } from "./own-headers.ts";
import { type Shortcut, shortcut } from "./shortcut.ts";

let tuned: ReturnType<typeof tuneResponses> | undefined;

const forwarded = Symbol("forwarded");
/** A message that came through a proxy carries what that proxy said. */
type Proxied = { [forwarded]?: HostContext };

/** Serves through @hono/node-server, whose `Request` and `Response` are built only as far as they are used. */
export async function listenOnNode(listening: Listening): Promise<Listener> {
  host.iron = nodeIron;
  const handle = requestListener(listening);
  const server = createServer({ IncomingMessage: UpgradableMessage }, (incoming, outgoing) => {
    connections.begin(outgoing);
    handle(incoming, outgoing);
  });
  const connections = new Connections(server);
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

function requestListener(listening: Listening): (incoming: IncomingMessage, outgoing: ServerResponse) => void {
  const { app, proxies, activity } = listening;
  const fetch = (request: Request, env: HttpBindings | Http2Bindings): Response | Promise<Response> =>
    app.fetch(request, env, (env.incoming as Proxied)[forwarded] ?? activity);

  let isFirst = true;
  const plain = getRequestListener(
    (request, env) => {
      if (isFirst) learnFrom(request);
      isFirst = false;
      return fetch(request, env);
    },
    { hostname: "localhost" },
  );
  // node-server gives the rest of an unread upload half a second, too little for a client that reads only afterwards.
  const upload = getRequestListener((request, env) => fetch(withPatientBody(request, env as HttpBindings), env), {
    hostname: "localhost",
    autoCleanupIncoming: false,
  });

  tuned ??= tuneResponses();
  const { write } = tuned;
  let takeShortcut: Shortcut | undefined;

  function learnFrom(sample: Request): void {
    const lazy = learnLazyRequests(sample);
    if (lazy) useLightRequests(lazy);
    if (lazy && write && proxies === 0) takeShortcut = shortcut(listening, lazy, write);
  }

  /** Whether the request names a valid host. Its URL is made absolute when that is not the one in `Host`. */
  function locate(incoming: IncomingMessage): boolean {
    if (proxies === 0 && incoming.url?.startsWith("/")) return isValidHost(hostOf(incoming));
    const arrival = readArrival(incoming, proxies);
    if (!arrival) return false;
    incoming.url = arrival.origin + arrival.target;
    (incoming as Proxied)[forwarded] = { waitUntil: activity.waitUntil, clientAddress: arrival.clientAddress };
    return true;
  }

  return (incoming, outgoing) => {
    if (takeShortcut?.(incoming, outgoing)) return;
    if (!locate(incoming)) void send(badHost(), outgoing);
    else if (isUpload(incoming)) void upload(incoming, outgoing);
    else void plain(incoming, outgoing);
  };
}

/** The global class is replaced for the whole process, so this is done once, after node-server has put its own there. */
function tuneResponses(): { write: LightWriter | undefined } {
  const write = useLightResponses();
  copyGivenHeaders();
  return { write };
}

function isUpload({ method, headers }: IncomingMessage): boolean {
  if (method === "GET" || method === "HEAD" || method === "TRACE") return false;
  return headers["transfer-encoding"] !== undefined || Number(headers["content-length"]) > SMALL_BODY;
}

function withPatientBody({ url, method, headers, signal }: Request, { incoming, outgoing }: HttpBindings): Request {
  const body = new IncomingBody(incoming, 0);
  const request = new Request(url, { method, headers, signal, body: body.stream, duplex: "half" } as RequestInit);
  // Node forwards an abort only to a request that is still referred to, so this closure must name it.
  outgoing.once("finish", () => request.body && body.drain());
  return request;
}
