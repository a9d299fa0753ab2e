import { createServer, type IncomingMessage, request, type Server, type ServerResponse } from "node:http";
import { connect } from "node:net";
import { type Duplex, pipeline } from "node:stream";
import { WebSocketServer } from "ws";
import { UpgradableMessage } from "../../../adapters/node/upgradable-message.ts";
import { isGetOrHead } from "../../http/request.ts";
import { paint } from "../terminal.ts";
import { errorPage, RELOAD_PATH, RELOAD_SCRIPT } from "./pages.ts";
import type { Reloader } from "./reloader.ts";

export interface DevProxy {
  readonly server: Server;
  /** Tells each open page to reload, unless it came from this generation. */
  announce(generation: string): void;
  /** Whether a request that may write files, such as a POST, is in flight or has just ended. */
  isWriting(): boolean;
}

/** How many milliseconds the watcher may take to tell of a file that a request wrote. */
const WATCHER_LAG = 500;

/** The server that the browser talks to. It runs none of the site's code, so nothing in a site can stop it. */
export function createDevProxy(reloader: Reloader): DevProxy {
  const browsers = new WebSocketServer({ noServer: true });
  let writers = 0;
  const isReload = ({ url = "" }: IncomingMessage): boolean => url.split("?")[0] === RELOAD_PATH;

  async function forward(incoming: IncomingMessage, outgoing: ServerResponse): Promise<void> {
    if (isReload(incoming))
      return void outgoing.writeHead(200, { "content-type": "text/javascript" }).end(RELOAD_SCRIPT);
    logWhenDone(incoming, outgoing);
    const loaded = await reloader.current();
    function fail(text: string): void {
      if (outgoing.headersSent) outgoing.destroy();
      else
        outgoing
          .writeHead(500, { "content-type": "text/html; charset=utf-8" })
          .end(errorPage(text, loaded.generation, incoming.method));
    }
    if ("failure" in loaded) return fail(loaded.failure);
    // The client has left while the site was loading.
    if (outgoing.destroyed) return;

    const { method = "GET", url: path, headers } = incoming;
    const release = loaded.child.hold();
    const mayWrite = !isGetOrHead({ method });
    if (mayWrite) writers++;
    const upstream = request(
      { host: "127.0.0.1", port: loaded.port, method, path, headers, agent: false },
      (response) => {
        // An event stream has no end to wait for, and its page connects again.
        if (response.headers["content-type"]?.startsWith("text/event-stream")) release();
        outgoing.writeHead(response.statusCode ?? 502, response.rawHeaders).flushHeaders();
        pipeline(response, outgoing, () => {});
      },
    );
    upstream.on("error", (error) => fail(`The site's process did not answer: ${error.message}`));
    outgoing.on("close", () => {
      upstream.destroy();
      release();
      if (mayWrite) setTimeout(() => writers--, WATCHER_LAG);
    });
    incoming.pipe(upstream);
  }

  async function upgrade(incoming: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    socket.on("error", () => {});
    const loaded = await reloader.current();
    if (isReload(incoming)) {
      return browsers.handleUpgrade(incoming, socket, head, (browser) =>
        browser.on("error", () => {}).send(loaded.generation),
      );
    }
    if ("failure" in loaded) return void socket.destroy();
    const lines = incoming.rawHeaders.map((part, index) => (index % 2 === 0 ? `${part}: ` : `${part}\r\n`));
    const upstream = connect(loaded.port, "127.0.0.1");
    upstream.write(`${incoming.method} ${incoming.url} HTTP/1.1\r\n${lines.join("")}\r\n`, "latin1");
    upstream.write(head);
    pipeline(socket, upstream, socket, () => {});
  }

  return {
    server: createServer({ IncomingMessage: UpgradableMessage }, forward).on("upgrade", upgrade),
    isWriting: () => writers > 0,
    announce(generation) {
      for (const browser of browsers.clients) browser.send(generation);
    },
  };
}

/** The query is left out, as it can hold secrets. Node's parser lets no control character into the path. */
function logWhenDone({ method, url = "" }: IncomingMessage, outgoing: ServerResponse): void {
  const started = performance.now();
  outgoing.on("close", () => {
    const { headersSent, statusCode } = outgoing;
    const status = headersSent ? paint(statusCode >= 400 ? "red" : "green", String(statusCode)) : "left";
    const duration = paint("dim", `${Math.round(performance.now() - started)} ms`);
    console.log(`${method} ${url.split("?")[0]} ${status} ${duration}`);
  });
}
