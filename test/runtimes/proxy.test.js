import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { brotliCompressSync, deflateSync, gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ask, launchApp } from "./client.js";
import { launch, runtimes } from "./launch.js";

const TEXT = "/** the same words again */ ".repeat(100);
const CODINGS = { gzip: gzipSync, br: brotliCompressSync, deflate: deflateSync };

const upstream = createServer(async (request, response) => {
  const coding = request.url.slice(1);
  const bytes = CODINGS[coding]?.(TEXT);
  if (!bytes) return response.end(`${request.method} ${await text(request)}`);
  response.writeHead(200, { "content-type": "text/plain", "content-encoding": coding, "content-length": bytes.length });
  response.end(bytes);
});
beforeAll(() => once(upstream.listen(0, "127.0.0.1"), "listening"));
afterAll(() => upstream.close().closeAllConnections?.());

const here = (path) => new URL(path, import.meta.url);
const hosts = [
  ...runtimes.map((runtime) => [runtime, () => launchApp(runtime, "proxy")]),
  ["toNode", () => launch("node", fileURLToPath(here("to-node-app.js")), { env: { APP: here("apps/proxy.js").href } })],
];

describe.each(hosts)("a layer that returns what it fetched, on %s", (_, start) => {
  let server;
  beforeAll(async () => {
    server = await start();
  });
  afterAll(() => server?.stop());
  const at = (path, way = "whole") => `${server.url}${path}?port=${upstream.address().port}&way=${way}`;

  const cases = Object.keys(CODINGS).flatMap((coding) => ["whole", "copied", "buffered"].map((way) => [coding, way]));
  test.each(cases)("delivers a %s body that is %s", async (coding, way) => {
    expect(await (await fetch(at(`/${coding}`, way))).text()).toBe(TEXT);
  });

  test.each([
    ["a length", "sent"],
    ["no length", ["se", "nt"]],
  ])("forwards a POST with %s", async (_, body) => {
    expect((await ask(at("/echo"), { method: "POST", body })).text).toBe("POST sent");
  });
});
