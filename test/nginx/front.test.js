import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { gunzipSync } from "node:zlib";
import cors from "cors";
import helmet from "helmet";
import {
  compress,
  content,
  controller,
  createApp,
  eventStream,
  session,
  staticFiles,
  upgradeWebSocket,
} from "utopia-fetch";
import { diskFiles, fromNode, serve } from "utopia-fetch/node";
import { expect, onTestFinished, test, vi } from "vitest";
import { openTab } from "../browser/tab.js";
import { serving } from "../cli/command.js";
import { CSS, createRemote, SITE } from "../cli/remote.js";
import { openWebSocket } from "../runtimes/client.js";
import { freePort } from "../runtimes/launch.js";
import { cookiesOf, exchange, SECRET, siteWith, writeFiles } from "../sites.js";

/** Starts nginx with the configuration that is in `remote`, and gives its port. `defaults` stand in the http block. */
async function startNginx(home, remote, defaults = "") {
  const port = await freePort();
  const given = readFileSync(join(remote, "nginx.conf"), "utf8").replace("listen 80;", `listen 127.0.0.1:${port};`);
  const paths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${name};`);
  const http = `access_log off; ${defaults} ${paths.join(" ")}\n${given}`;
  writeFiles(home, { "nginx.conf": `daemon off; pid nginx.pid; events {} http { ${http} }` });
  const nginx = spawn("nginx", ["-p", home, "-c", "nginx.conf", "-e", "stderr"], {
    stdio: "inherit",
    env: { PATH: `${process.env.PATH}:/usr/sbin` },
  });
  await once(nginx, "spawn");
  onTestFinished(() => nginx.kill());
  await vi.waitFor(() => exchange(port, "/"), 10_000);
  return port;
}

/** Serves these layers behind the generated configuration, with one file where a build keeps its own. */
async function behindNginx(makeLayers, defaults) {
  const { home, remote, port } = await createRemote("a folder whose name is far too long for a variable of nginx");
  const assets = writeFiles(join(remote, "current/dist/assets"), { "a.svg": "<svg/>" });
  const server = await serve(createApp(...makeLayers(assets)), { port, host: "127.0.0.1", trustProxy: true });
  onTestFinished(() => server.close({ deadline: 0 }));
  return { front: await startNginx(home, remote, defaults), port };
}

test("nginx, with the generated configuration, stands in front of the latest release", async () => {
  const { home, remote, push } = await createRemote();
  expect((await push(SITE)).code).toBe(0);
  const server = await serving(join(remote, "start"), []);
  expect((await push({ "pages/index.xnode": "second" })).code).toBe(0);
  await server.printed(/Reloaded/);

  const front = await startNginx(home, remote);
  await expect.poll(async () => (await exchange(front, "/")).text, { timeout: 10_000 }).toBe("second");

  expect((await server.get("/a.css")).text).toBe("");
  expect(await exchange(front, "/a.css", { range: "bytes=0-2" })).toMatchObject({
    status: 206,
    text: "a {",
    headers: { "content-type": "text/css; charset=utf-8" },
  });
  expect(String(gunzipSync((await exchange(front, "/a.css", { "accept-encoding": "gzip" })).bytes))).toBe(CSS);
  expect((await exchange(front, (await server.get("/a.css")).headers["x-accel-redirect"])).status).toBe(404);
  const first = await exchange(front, "/large");
  const second = await exchange(front, "/large", {
    cookie: cookiesOf(first),
    "x-forwarded-host": "evil.test",
  });
  expect([first.headers["set-cookie"].length, second.text]).toEqual([
    2,
    expect.stringContaining(`5700 127.0.0.1:${front} `),
  ]);
}, 240_000);

test("a file that nginx sends has each header of helmet and cors, once", async () => {
  const sendfile = { header: "X-Accel-Redirect", prefix: "/_sendfile" };
  const { front, port } = await behindNginx((assets) => [
    fromNode(helmet({ crossOriginEmbedderPolicy: true })),
    fromNode(cors({ origin: true, credentials: true, exposedHeaders: "etag" })),
    staticFiles(diskFiles(assets), { sendfile }),
  ]);
  const origin = { origin: "https://other.test" };
  const { headers } = await exchange(port, "/a.svg", origin);
  for (const name of ["x-accel-redirect", "content-length", "date", "connection"]) delete headers[name];
  expect(Object.keys(headers).length).toBeGreaterThan(15);
  expect(await exchange(front, "/a.svg", origin)).toMatchObject({ text: "<svg/>", headers });
});

test("the size of a body is left to the site", async () => {
  const upload = async ({ body, succeed }) => succeed([(await body()).a.length]);
  const { front } = await behindNginx(() => [controller({ limits: { size: 3_000_000 } }).post("**", upload)]);
  const post = (size) =>
    exchange(
      front,
      "/",
      { "content-type": "application/json" },
      { method: "POST", body: `{"a":"${"x".repeat(size)}"}` },
    );
  expect((await post(2_000_000)).text).toBe("[2000000]");
  expect(await post(3_000_000)).toMatchObject({ status: 413, text: expect.stringContaining("3000000 bytes") });
});

test("a full session has room beside 4 KB of other cookies", async () => {
  const fill = async ({ session: open, succeed }) => {
    const store = await open();
    const had = store.get("a")?.length ?? 0;
    store.set("a", "x".repeat(5800));
    return succeed([had]);
  };
  const { front } = await behindNginx(() => [session({ secret: SECRET }), controller().get("**", fill)]);
  const cookie = `${cookiesOf(await exchange(front, "/"))}; other=${"x".repeat(4000)}`;
  expect((await exchange(front, "/", { cookie })).text).toBe("[5800]");
});

test("a quiet WebSocket outlasts nginx's own time limit", async () => {
  const echo = (request) => upgradeWebSocket(request, { message: (socket, text) => socket.send(text) });
  const { front } = await behindNginx(() => [echo], "proxy_read_timeout 500ms;");
  const { socket, messages } = await openWebSocket(`http://127.0.0.1:${front}/`);
  onTestFinished(() => socket.terminate());
  await sleep(1500);
  socket.send("still here");
  await expect.poll(() => messages).toEqual(["still here"]);
});

test.each([
  ["nothing", []],
  ["the site", [compress()]],
])(
  "a browser behind nginx shows the start of a deferred page that %s compresses",
  async (_, above) => {
    const site = await siteWith({
      "page.xnode": "<h1>first</h1><utopia:defer><h2>#{await vars.second}</h2></utopia:defer>",
    });
    let release;
    const second = new Promise((resolve) => (release = resolve));
    const hold = controller().before(({ vars }) => Object.assign(vars, { second }));
    const { front } = await behindNginx(() => [...above, hold, content(site)]);
    const tab = await openTab();
    const response = await tab.goto(`http://127.0.0.1:${front}/page`, { waitUntil: "commit" });
    expect([await tab.textContent("h1"), response.headers()["content-encoding"]]).toEqual([
      "first",
      above[0] ? "br" : undefined,
    ]);
    release("second");
    expect(await tab.textContent("h2")).toBe("second");
  },
  60_000,
);

test("an EventSource behind nginx gets an event before the next is made", async () => {
  const events = async function* (signal) {
    yield { data: "first" };
    await once(signal, "abort");
  };
  const answer = (request) =>
    request.url.endsWith("/events")
      ? eventStream(request, events)
      : new Response("<p>", { headers: { "content-type": "text/html" } });
  const { front } = await behindNginx(() => [compress(), answer]);
  const tab = await openTab();
  await tab.goto(`http://127.0.0.1:${front}/`);
  const listen = () =>
    new Promise((resolve) => new EventSource("/events").addEventListener("message", ({ data }) => resolve(data)));
  expect(await tab.evaluate(listen)).toBe("first");
}, 60_000);

test("nginx does not compress what is marked no-transform, even where its own default is to compress", async () => {
  const headers = { "content-type": "text/html", "cache-control": "no-transform" };
  const { front } = await behindNginx(() => [compress(), () => new Response(CSS, { headers })], "gzip on;");
  expect((await exchange(front, "/", { "accept-encoding": "gzip" })).text).toBe(CSS);
});
