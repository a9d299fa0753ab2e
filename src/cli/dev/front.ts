import { createServer, type IncomingMessage, request, type Server, type ServerResponse } from "node:http";
import { connect } from "node:net";
import { type Duplex, pipeline } from "node:stream";
import { WebSocketServer } from "ws";
import { UpgradableMessage } from "../../../adapters/node/upgradable-message.ts";
import { errorPage, RELOAD_PATH, RELOAD_SCRIPT } from "./pages.ts";
import type { Loading, Runner } from "./runner.ts";

/** The server that the browser talks to. It runs none of the site's code, so nothing in a site can stop it. */
export function createFront(runner: Runner): { server: Server; announce(loading: Loading): void } {
  const browsers = new WebSocketServer({ noServer: true });
  const isReload = ({ url = "" }: IncomingMessage): boolean => url.split("?")[0] === RELOAD_PATH;

  async function forward(incoming: IncomingMessage, outgoing: ServerResponse): Promise<void> {
    if (isReload(incoming))
      return void outgoing.writeHead(200, { "content-type": "text/javascript" }).end(RELOAD_SCRIPT);
    const loading = await runner.current();
    function fail(text: string): void {
      if (outgoing.headersSent) outgoing.destroy();
      else
        outgoing
          .writeHead(500, { "content-type": "text/html; charset=utf-8" })
          .end(errorPage(text, loading.generation));
    }
    if ("failure" in loading) return fail(loading.failure);

    const { method, url: path, headers } = incoming;
    const upstream = request(
      { host: "127.0.0.1", port: loading.port, method, path, headers, agent: false },
      (response) => {
        outgoing.writeHead(response.statusCode ?? 502, response.rawHeaders).flushHeaders();
        pipeline(response, outgoing, () => {});
      },
    );
    upstream.on("error", (error) => fail(`The site's process did not answer: ${error.message}`));
    outgoing.on("close", () => upstream.destroy());
    incoming.pipe(upstream);
  }

  async function upgrade(incoming: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    socket.on("error", () => {});
    const loading = await runner.current();
    if (isReload(incoming)) {
      return browsers.handleUpgrade(incoming, socket, head, (browser) =>
        browser.on("error", () => {}).send(loading.generation),
      );
    }
    if ("failure" in loading) return void socket.destroy();
    const lines = incoming.rawHeaders.map((part, index) => (index % 2 === 0 ? `${part}: ` : `${part}\r\n`));
    const upstream = connect(loading.port, "127.0.0.1");
    upstream.write(`${incoming.method} ${incoming.url} HTTP/1.1\r\n${lines.join("")}\r\n`, "latin1");
    upstream.write(head);
    pipeline(socket, upstream, socket, () => {});
  }

  return {
    server: createServer({ IncomingMessage: UpgradableMessage }, forward).on("upgrade", upgrade),
    announce({ generation }) {
      for (const browser of browsers.clients) browser.send(generation);
    },
  };
}
