// The entry point of every worker thread. No module imports it.

import { getEnvironmentData, parentPort, workerData } from "node:worker_threads";
import { onBun, onDeno } from "../base/runtime.ts";
import { runActor } from "./context.ts";
import { serializeFailure } from "./failure.ts";
import { serveRequests } from "./handler.ts";
import type { FromActor, FromHandler, Port, ToActor, ToHandler, WorkerData } from "./protocol.ts";

const { role, url, name } = workerData as WorkerData;
const port = parentPort as Port<FromActor, ToActor> & Port<FromHandler, ToHandler>;

async function loadDefaultExport(): Promise<unknown> {
  const isNode = !(onDeno || onBun);
  const isBuilt = !import.meta.url.endsWith("/bootstrap.js");
  const needsLoader = getEnvironmentData("utopia-fetch/loader") || /\.(?:m?ts|[jt]sx)$/.test(new URL(url).pathname);
  if (isNode && !isBuilt && needsLoader) {
    // The specifier is computed so that bundlers leave the loader out: a built site has no TypeScript to compile.
    const loader = ["..", "loader", "modules", "index.js"].join("/");
    const { enableLoader }: { enableLoader(): void } = await import(loader);
    enableLoader();
  }
  return (await import(url)).default;
}

const work = role === "actor" ? runActor(port, name, loadDefaultExport) : serveRequests(port, name, loadDefaultExport);
work.catch((error: unknown) => port.postMessage({ type: "failed", failure: serializeFailure(error) }));
