import process from "node:process";
import v8 from "node:v8";
import { writeLog } from "../../src/base/log.ts";
import { onBun, onDeno } from "../../src/base/runtime.ts";
import { formatError, UserError } from "../../src/base/user-error.ts";
import type { App } from "../../src/core/contract.ts";
import { serve, startServer } from "./serve/index.ts";

/**
 * What a worker of `utopia start --workers` tells the process that started it. With `handover`, it does not listen
 * itself, and wants the connections of that address.
 */
export type LaunchReport =
  | { readonly url: string; readonly handover?: { readonly port: number; readonly host: string } }
  | { readonly failure: string };

/** The whole of `dist/server.js`: serves an app as the environment says, until it is told to stop. */
export async function launch(makeApp: () => Promise<App>): Promise<void> {
  const { PORT, HOST, TRUST_PROXY, KEEP_ALIVE_TIMEOUT, BODY_TIMEOUT, UTOPIA_WORKER, UTOPIA_HANDOVER } = process.env;
  const isNode = !(onDeno || onBun);
  // If a garbage collection runs during the first requests, V8 allocates every later request's objects in the old
  // generation ("pretenuring"), which costs a third of the throughput. No other program shares this process.
  if (isNode) v8.setFlagsFromString("--no-allocation-site-pretenuring");
  const tell = UTOPIA_WORKER ? process.send?.bind(process) : undefined;
  try {
    const options = {
      port: readPort(PORT || "3000"),
      host: HOST || "localhost",
      trustProxy: /^(?:1|true)$/.test(TRUST_PROXY ?? ""),
      keepAliveTimeout: readMilliseconds("KEEP_ALIVE_TIMEOUT", KEEP_ALIVE_TIMEOUT),
      bodyTimeout: readMilliseconds("BODY_TIMEOUT", BODY_TIMEOUT),
    };
    const app = await makeApp();
    const handover = tell && isNode && UTOPIA_HANDOVER ? { port: options.port, host: options.host } : undefined;
    const server = handover
      ? await startServer(app, options, (await import("./serve/handover.ts")).listenForHandovers)
      : await serve(app, options);
    new Promise((stop) => process.on("SIGTERM", stop).on("SIGINT", stop))
      .then(() => server.close())
      .then(() => (tell ? leaveCluster() : undefined))
      .then(() => process.exit(0));
    // An unhandled rejection in one request must not stop the server.
    process.on("unhandledRejection", (reason) => writeLog("error", "Unhandled rejection:", reason));
    if (!tell) return writeLog("log", `Serving at ${server.url}`);
    // A terminal sends its hang-up to every process, and reloading is the job of the one that started this.
    process.on("SIGHUP", () => {});
    tell({ url: server.url, handover } satisfies LaunchReport);
  } catch (error) {
    if (tell) return void tell({ failure: formatError(error) } satisfies LaunchReport, () => process.exit(1));
    console.error(formatError(error));
    process.exit(1);
  }
}

/** Waits until the first process knows that this worker has closed, so that it gives pending connections to another. */
async function leaveCluster(): Promise<void> {
  const { worker } = (await import("node:cluster")).default;
  if (worker?.isConnected()) await new Promise((resolve) => worker.once("disconnect", resolve).disconnect());
}

function readMilliseconds(name: string, text: string | undefined): number | undefined {
  if (!text) return undefined;
  if (/^\d+$/.test(text)) return Number(text);
  throw new UserError(`${name} must be a number of milliseconds, not "${text}".`);
}

export function readPort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) < 65_536) return Number(text);
  throw new UserError(`The port must be a number from 0 to 65535, not "${text}".`);
}
