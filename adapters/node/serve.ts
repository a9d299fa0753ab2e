import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import type { App } from "../../src/core/contract.ts";

export interface ServeOptions {
  /** Default: 3000. 0 takes any free port. */
  port?: number;
  /** Default: `localhost`, which other machines cannot reach. */
  host?: string;
}

export interface Server {
  readonly url: string;
  readonly port: number;
  close(): Promise<void>;
}

/**
 * Serves an app over HTTP, and resolves once it listens.
 *
 * @example
 * const server = await serve(app, { port: 3000 });
 */
export async function serve(app: App, { port = 3000, host = "localhost" }: ServeOptions = {}): Promise<Server> {
  const server = createServer(getRequestListener((request, env) => app.fetch(request, env)));
  await new Promise<void>((resolve, reject) => server.once("error", reject).listen(port, host, resolve));
  const bound = (server.address() as AddressInfo).port;
  return {
    url: `http://${host.includes(":") ? `[${host}]` : host}:${bound}`,
    port: bound,
    close: () => new Promise((resolve) => server.close(() => resolve())),
  };
}
