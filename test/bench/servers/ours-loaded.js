// The same site and stack, with the layers that only some jobs need behind it.
import { randomBytes } from "node:crypto";
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { diskFiles, fromNode, serve } from "../../../dist/adapters/node/index.js";
import { isolate } from "../../../dist/src/actor/index.js";
import { loadSite } from "../../../dist/src/bundler/index.js";
import { compress, controller, mount, staticFiles } from "../../../dist/src/index.js";
import express from "./express-app.js";
import heavy from "./heavy.js";
import { host, port } from "./setup.js";

const site = await loadSite(fileURLToPath(new URL("../site", import.meta.url)));
const { default: stack } = await import("../site/app.js");

const statistics = controller().get("statistics", ({ succeed }) => {
  globalThis.gc?.();
  return succeed({ heap: process.memoryUsage().heapUsed, descriptors: readdirSync("/proc/self/fd").length });
});
function quarterGigabyte() {
  let chunks = 4096;
  const pull = (stream) =>
    chunks-- > 0 ? stream.enqueue(Buffer.from(randomBytes(32_768).toString("hex"))) : stream.close();
  return new Response(new ReadableStream({ pull }), { headers: { "content-type": "text/plain" } });
}
const extras = {
  express: () => [fromNode(express)],
  memory: () => [
    statistics,
    mount("/compressed", compress(), quarterGigabyte),
    staticFiles(diskFiles(process.env.FILES)),
    fromNode(express),
  ],
  inline: () => [mount("/heavy", heavy)],
  isolated: () => [mount("/heavy", isolate(new URL("./heavy.js", import.meta.url), { size: 1 }))],
};

await serve(stack(site, ...extras[process.env.EXTRA]()), { port, host });
