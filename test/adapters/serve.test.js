import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { Agent } from "node:http";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { controller, createApp, getPlatform, getSession, localization, session, upgradeWebSocket } from "utopia-fetch";
import { serve } from "utopia-fetch/node";
import { expect, onTestFinished, test } from "vitest";
import { ask, open, openWebSocket } from "../runtimes/client.js";
import { launch } from "../runtimes/launch.js";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const hello = createApp(() => new Response("hello"));

async function start(app) {
  const server = await serve(app, { port: 0, host: "127.0.0.1" });
  onTestFinished(() => server.close({ deadline: 0 }));
  return server;
}

function keptAlive() {
  const agent = new Agent({ keepAlive: true });
  onTestFinished(() => agent.destroy());
  return { agent };
}

test("serves any object with a fetch method", async () => {
  const { url } = await start({ fetch: (request) => new Response(getPlatform(request).clientAddress) });
  expect((await ask(url)).text).toBe("127.0.0.1");
});

test("lets a controller accept a WebSocket under a session and a locale", async () => {
  const chat = controller().get("chat", async ({ request }) => {
    (await getSession(request)).set("joined", true);
    return upgradeWebSocket(request, { open: (socket) => socket.send("welcome") });
  });
  const { url } = await start(
    createApp(localization({ locales: ["en", "de"] }), session({ secret: "0123456789abcdef".repeat(4) }), chat),
  );
  const { headers, messages } = await openWebSocket(`${url}/de/chat`);
  expect(headers["set-cookie"]).toHaveLength(1);
  await expect.poll(() => messages).toEqual(["welcome"]);
});

test("while closing, answers a kept-alive connection once more, with Connection: close", async () => {
  const server = await start(hello);
  const options = keptAlive();
  expect((await ask(server.url, options)).headers.connection).toBe("keep-alive");
  const closed = server.close();
  expect(await ask(server.url, options)).toMatchObject({ text: "hello", headers: { connection: "close" } });
  await closed;
  await expect(ask(server.url)).rejects.toMatchObject({ code: "ECONNREFUSED" });
});

test("closes idle and unused connections without waiting for the deadline", async () => {
  const server = await start(hello);
  const unused = connect(server.port, "127.0.0.1");
  await ask(server.url, keptAlive());
  const [[hadError]] = await Promise.all([once(unused, "close"), server.close({ deadline: Number.POSITIVE_INFINITY })]);
  expect(hadError).toBe(false);
});

test("while closing, lets a slow client finish a download", async () => {
  const server = await start(createApp(() => new Response(new Uint8Array(30_000_000))));
  const response = await open(server.url, keptAlive());
  const closed = server.close();
  await sleep(700);
  expect((await buffer(response)).length).toBe(30_000_000);
  await closed;
});

test.each([
  ["with kept-alive connections", 3, 0],
  ["with a connection on its way to one", 0, 100],
])("loses no request while the workers of a cluster are replaced, %s", async (_, kept, block) => {
  const server = await launch("node", here("cluster-app.js"), { env: { BLOCK: String(block) } });
  onTestFinished(server.stop);
  const pids = new Set();
  let running = true;
  const clients = [...Array.from({ length: kept }, keptAlive), {}].map(async (options) => {
    for (; running; await sleep(1)) pids.add((await ask(server.url, { ...options, method: "POST", body: "pid" })).text);
  });
  const outcomes = Promise.allSettled(clients);
  for (const round of [1, 2, 3]) {
    process.kill(server.pid, "SIGUSR2");
    await expect.poll(server.output, { timeout: 10_000 }).toBe("replaced\n".repeat(round));
  }
  running = false;
  expect((await outcomes).filter(({ reason }) => reason)).toEqual([]);
  expect(pids.size).toBeGreaterThan(2);
});

test.each(["node", "deno", "bun"])("runs on %s as one bundled file, WebSockets included", async (runtime) => {
  const folder = mkdtempSync(join(tmpdir(), "utopia-bundle-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const contents = `
    import { serve } from "utopia-fetch/node";
    import app from "../runtimes/apps/websocket.js";
    await serve(app, { port: Number(process.env.PORT), host: process.env.HOST });`;
  const banner = { js: 'import { createRequire } from "node:module"; const require = createRequire(import.meta.url);' };
  const outfile = join(folder, "server.mjs");
  await build({
    stdin: { contents, resolveDir: here(".") },
    bundle: true,
    platform: "node",
    format: "esm",
    banner,
    outfile,
  });
  const server = await launch(runtime, outfile, { cwd: folder });
  onTestFinished(server.stop);
  const { status, socket } = await openWebSocket(`${server.url}/chat/bundled`);
  socket.close();
  expect(status).toBe(101);
});

test.each([
  [{ port: "3000" }, /port must be a whole number/],
  [{ host: "" }, /host must be/],
  [{ trustProxy: -1 }, /trustProxy must be/],
  [{ hostname: "a" }, /no option "hostname"/],
])("refuses the options %j", async (options, message) => {
  await expect(serve(hello, options)).rejects.toThrow(message);
});

test.each([
  [{ onMessage() {} }, {}, /no option "onMessage"/],
  [{}, { origins: ["https://example.com/"] }, /origins must be/],
  [{}, { protocols: "chat" }, /protocols must be a list/],
])("upgradeWebSocket refuses %j with %j", (handlers, options, message) => {
  expect(() => upgradeWebSocket(new Request("http://example.com/"), handlers, options)).toThrow(message);
});
