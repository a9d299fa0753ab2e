// Loads and serves a site once. Modules cannot be unloaded, so each change gets a new process, started in advance.
import { get } from "node:http";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { serve, startSites } from "../../../adapters/node/serve/index.ts";
import { compile } from "../../compiler/compile.ts";
import { PACKAGE_ROOT } from "../../compiler/folder.ts";
import { createMarkdown } from "../../compiler/markdown/render.ts";
import { formatProblem } from "../../compiler/problem.ts";
import { enableRaceDetection, tasks } from "../../concurrency/index.ts";
import { createApp } from "../../core/app.ts";
import type { Layer } from "../../core/contract.ts";
import { invalidateCaches } from "../../loader/disk/folders.ts";
import { runInstrumentation } from "../../loader/instrument.ts";
import { appOf, loadSite, REMARKS } from "../../loader/load.ts";
import { enableLoader } from "../../loader/modules/index.ts";
import { CALLBACKS } from "../../site/lifecycle.ts";
import { devLayer } from "./layer.ts";
import { type Command, type LoadCommand, type Report, unwrap, wrap } from "./messages.ts";
import { formatErrorReport } from "./pages.ts";

const send = process.send?.bind(process);
const report = (message: Report): void => void send?.(wrap(message));

let beginClosing = (): void => {};
let close = async (): Promise<void> => {};
let isClosing = false;
function closeAndExit(): void {
  if (!isClosing) void close().then(() => process.exit());
  isClosing = true;
}

process.on("disconnect", () => process.exit());
// A terminal or a supervisor signals every process of the group, and `utopia dev` then tells this one to close.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => {});
CALLBACKS.onAdded = () => report({ closes: true });
enableRaceDetection();
enableLoader((loaded) => report({ loaded }));

const pendingLoadCommand = new Promise<LoadCommand>((resolve) => {
  process.on("message", (message) => {
    const command = unwrap<Command>(message);
    if (!command) return;
    if ("root" in command) return resolve(command);
    if ("stop" in command) return command.stop === "begin" ? beginClosing() : closeAndExit();
    invalidateCaches();
    report({ refreshed: true });
  });
});

// Warm-up: starting the server and answering one request both load code that a reload would otherwise wait for.
let site: Layer = (_request, next) => next();
const { port, url } = await serve(
  createApp(tasks(), (request, next) => site(request, next)),
  { port: 0, host: "127.0.0.1" },
);
await new Promise((done) => get(url, { agent: false }, (response) => done(response.resume())).on("error", done));

// The compiler's first run is much slower than its second, so it is warmed up on the starter site.
try {
  compile(join(PACKAGE_ROOT, "starter/site"), {
    mode: "development",
    markdown: { hidesDrafts: false, create: () => createMarkdown(true) },
  });
} catch {
  // A tool that prunes node_modules may have taken the starter's files. The site needs none of them.
}
// The first such call starts a thread and a process, which a template that holds TypeScript would wait for.
transformSync("");

const loadCommand = await pendingLoadCommand;
Object.assign(process.env, loadCommand.env);
process.on("uncaughtException", (error) => console.error(formatErrorReport(error, loadCommand.root)));
try {
  await runInstrumentation(loadCommand.root);
  const loaded = await loadSite(loadCommand.root, { mode: "development" });
  for (const warning of REMARKS.get(loaded)?.warnings ?? []) console.warn(formatProblem(warning));
  close = loaded.close;
  const app = await appOf(loaded, loadCommand.root);
  ({ beginClosing, close } = await startSites(app));
  site = devLayer(app, loadCommand);
  report({ port });
} catch (error) {
  report({ failure: formatErrorReport(error, loadCommand.root) });
}
