// The same site and stack, with the layers that only some jobs need behind it.
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { diskFiles, fromNode, serve } from "../../../dist/adapters/node/index.js";
import { isolate } from "../../../dist/src/actor/index.js";
import { loadSite } from "../../../dist/src/builder/index.js";
import { controller, mount, staticFiles } from "../../../dist/src/index.js";
import express from "./express-app.js";
import heavy from "./heavy.js";
import { host, port } from "./setup.js";

const site = await loadSite(fileURLToPath(new URL("../site", import.meta.url)));
const { default: stack } = await import("../site/app.js");

const statistics = controller().get("statistics", ({ succeed }) => {
  globalThis.gc?.();
  return succeed({ heap: process.memoryUsage().heapUsed, descriptors: readdirSync("/proc/self/fd").length });
});
const extras = {
  express: () => [fromNode(express)],
  memory: () => [statistics, staticFiles(diskFiles(process.env.FILES)), fromNode(express)],
  inline: () => [mount("/heavy", heavy)],
  isolated: () => [mount("/heavy", isolate(new URL("./heavy.js", import.meta.url), { size: 1 }))],
};

await serve(stack(site, ...extras[process.env.EXTRA]()), { port, host });
