import { guardOutput, writeLog } from "../../../src/base/log.ts";
import { checkNames, checkOption } from "../../../src/base/options.ts";
import { onBun, onDeno } from "../../../src/base/runtime.ts";
import { asHandler } from "../../../src/core/app.ts";
import type { App } from "../../../src/core/contract.ts";
import { LIFECYCLES, type Lifecycle } from "../../../src/core/lifecycle.ts";
import { countProxies } from "../origin.ts";
import { listenOnBun } from "./bun.ts";
import { listenOnDeno } from "./deno.ts";
import { BackgroundWork, type Listener, type ListenOptions, type UpgradeHandler } from "./listener.ts";

/** The options of `serve`. */
export interface ServeOptions {
  /** The port to listen on. 0 takes any free port. Default: 3000. */
  port?: number;
  /** The address to listen on. Default: `localhost`, which other machines cannot reach. */
  host?: string;
  /** How many proxies in front may set `X-Forwarded-For`, `-Proto` and `-Host`. `true` is one. Default: none. */
  trustProxy?: boolean | number;
  /**
   * For how many milliseconds Node keeps an idle connection; 0 is for ever. It must be longer than the proxy keeps
   * it, or requests are lost as it closes. Default: 5,000, or 75,000 with `trustProxy`.
   */
  keepAliveTimeout?: number;
  /**
   * For how many milliseconds a request's body may stall before the client gets 408; 0 is for ever. A body that keeps
   * arriving may take any time. Default: 300,000.
   */
  bodyTimeout?: number;
  /**
   * On Node, sees each upgrade before the app does, and gives `true` if it has taken the connection. It is for a library
   * that needs the socket, such as socket.io or a WebSocket proxy. Default: none.
   */
  upgrade?: UpgradeHandler;
}

/** A listening server, as `serve` returns it. */
export interface Server {
  readonly url: string;
  readonly port: number;
  /**
   * Takes no new connection, ends WebSockets and event streams, and waits for the requests in flight and their `waitUntil` work.
   * Then it runs a site's `onClose`. What is left after `deadline` milliseconds is cut off. Default: 10,000.
   */
  close(options?: { deadline?: number }): Promise<void>;
}

/** A timer set for longer than this fires at once. */
const LONGEST_TIMER = 2 ** 31 - 1;
/** Traces are worth flushing also when the requests have used up the deadline. In milliseconds. */
const LEAST_TIME_TO_CLOSE = 1000;
const A_DAY = 24 * 60 * 60 * 1000;

/**
 * Serves an app over HTTP on Node, Deno or Bun, and resolves once it listens.
 *
 * @example
 * const server = await serve(app, { port: 3000 });
 * process.once("SIGTERM", () => server.close());
 */
export function serve(app: App, options: ServeOptions = {}): Promise<Server> {
  return startServer(app, options, listen);
}

/** Like `serve`, with another way to get connections. */
export async function startServer(
  app: App,
  options: ServeOptions,
  start: (listening: ListenOptions) => Promise<Listener>,
): Promise<Server> {
  checkNames(options, "serve", ["port", "host", "trustProxy", "keepAliveTimeout", "bodyTimeout", "upgrade"]);
  const { port = 3000, host = "localhost", trustProxy, upgrade } = options;
  checkOption(!upgrade || typeof upgrade === "function", "serve", "upgrade must be a function (req, socket, head).");
  const hasSockets = !onDeno && !onBun;
  checkOption(!upgrade || hasSockets, "serve", "upgrade needs Node's server. On Deno and Bun, use upgradeWebSocket.");
  const isPort = Number.isInteger(port) && port >= 0 && port <= 65_535;
  checkOption(isPort, "serve", `port must be a whole number from 0 to 65535, not ${JSON.stringify(port)}.`);
  checkOption(typeof host === "string" && host, "serve", 'host must be a name or an address, such as "0.0.0.0".');

  const background = new BackgroundWork();
  const proxies = countProxies(trustProxy, "serve");
  const { keepAliveTimeout = proxies > 0 ? 75_000 : 5000, bodyTimeout } = options;
  for (const [name, time = 0] of Object.entries({ keepAliveTimeout, bodyTimeout })) {
    checkOption(
      Number.isInteger(time) && time >= 0 && time <= A_DAY,
      "serve",
      `${name} must be a whole number of milliseconds, up to a day, not ${JSON.stringify(time)}.`,
    );
  }
  const handle = asHandler(app, "serve");
  guardOutput();
  const sites = await startSites(app);
  const listening = { handle, port, host, proxies, keepAliveTimeout, bodyTimeout, background, upgrade };
  const listener = await start(listening).catch((error) => sites.close().then(() => Promise.reject(error)));
  let drained: Promise<void> | undefined;
  let closed: Promise<void> | undefined;

  return {
    url: urlOf(host, listener.port),
    port: listener.port,
    async close({ deadline = 10_000 } = {}) {
      checkOption(typeof deadline === "number" && deadline >= 0, "close", "deadline must be 0 or more milliseconds.");
      const end = Date.now() + deadline;
      if (!drained) sites.beginClosing();
      background.beginClosing();
      drained ??= listener.drain().then(() => background.settled());
      if (!(await endsWithin(drained, deadline))) {
        listener.cut();
        drained = Promise.resolve();
      }
      closed ??= sites.close();
      if (await endsWithin(closed, Math.max(end - Date.now(), LEAST_TIME_TO_CLOSE))) return;
      writeLog("error", "A callback of onClose did not end within the deadline.");
      closed = Promise.resolve();
    },
  };
}

/** After this many milliseconds, the log says what the server is waiting for. */
const SLOW_START = 5000;

/** Starts the sites in an app, in their order, and gives one lifecycle that closes them all. */
export async function startSites(app: App): Promise<Pick<Lifecycle, "beginClosing" | "close">> {
  const sites = [...(LIFECYCLES.get(app) ?? [])];
  async function close(): Promise<void> {
    for (const site of sites.splice(0).reverse()) await site.close();
  }
  const advice = "To run a job in the background, start it without returning its promise.";
  const timer = setTimeout(() => writeLog("error", `Still waiting for a callback of onStart. ${advice}`), SLOW_START);
  try {
    for (const site of sites) await site.start();
  } catch (error) {
    await close();
    throw error;
  } finally {
    clearTimeout(timer);
  }
  return {
    beginClosing() {
      for (const site of sites) site.beginClosing();
    },
    close,
  };
}

export function urlOf(host: string, port: number): string {
  return `http://${host.includes(":") ? `[${host}]` : host}:${port}`;
}

async function listen(listening: ListenOptions): Promise<Listener> {
  if (onDeno) return listenOnDeno(listening);
  if (onBun) return listenOnBun(listening);
  // Loaded here, so that no other runtime needs the modules of Node's server.
  const { listenOnNode } = await import("./node.ts");
  return listenOnNode(listening);
}

function endsWithin(work: Promise<void>, milliseconds: number): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, Math.min(milliseconds, LONGEST_TIMER), false);
    work.then(() => resolve(true), reject).finally(() => clearTimeout(timer));
  });
}
