// The first module of every thread. It is never imported.
import { parentPort, workerData } from "node:worker_threads";
import { runActor } from "./context.ts";
import { describeFailure } from "./failure.ts";
import { serveRequests } from "./handler.ts";
import type { Assignment, FromActor, FromHandler, Port, ToActor, ToHandler } from "./protocol.ts";

const { role, url, name } = workerData as Assignment;
const port = parentPort as Port<FromActor, ToActor> & Port<FromHandler, ToHandler>;

async function loadDefaultExport(): Promise<unknown> {
  const readsTypeScript = "Deno" in globalThis || "Bun" in globalThis;
  if (!readsTypeScript && /\.m?ts$/.test(new URL(url).pathname)) {
    // Computed, so that no bundler follows it: a built site has no TypeScript left, and carries no compiler.
    const compiler = ["..", "builder", "typescript.js"].join("/");
    const { enableTypeScript }: { enableTypeScript(): void } = await import(compiler);
    enableTypeScript();
  }
  return (await import(url)).default;
}

const work = role === "actor" ? runActor(port, name, loadDefaultExport) : serveRequests(port, name, loadDefaultExport);
work.catch((error: unknown) => port.postMessage({ type: "failed", failure: describeFailure(error) }));
