import { once } from "node:events";
import { connect as connectHttp2, createServer as createHttp2Server } from "node:http2";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import connect from "connect";
import express from "express";
import express4 from "express4";
import multer from "multer";
import { controller, createApp, errorPages, getUrl, redirects, upgradeWebSocket } from "utopia-fetch";
import { fromNode, toNode } from "utopia-fetch/node";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { ask, open, openWebSocket } from "../runtimes/client.js";
import { listen } from "./listen.js";

const natives = { Request, Response };
const json = { "content-type": "application/json" };
const form = { "content-type": "application/x-www-form-urlencoded" };
const echo = async (request) => new Response(await request.text());
const hostEcho = async (request, response) => response.end(`host: ${await text(request)}`);
const showError = (error, _request, response, _next) => response.status(500).send(error.message);

test("leaves the globals alone, and gives layers a native Request", async () => {
  const url = await listen(toNode(createApp((request, next) => next(new Request(request)), echo)));
  expect((await ask(url, { method: "POST", body: "sent" })).text).toBe("sent");
  expect({ Request, Response }).toEqual(natives);
});

test("sends a body in one piece with its length", async () => {
  expect((await ask(await listen(toNode(() => new Response("größe"))))).headers["content-length"]).toBe("7");
});

test("answers 404, 500 and 501 itself when the host gives no next", async () => {
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => logged.mockRestore());
  const url = await listen(
    toNode((request, next) => (request.method === "POST" ? Promise.reject(new Error("secret")) : next())),
  );
  expect((await ask(url)).status).toBe(404);
  expect(await ask(url, { method: "POST" })).toMatchObject({ status: 500, text: "Internal Server Error" });
  expect((await ask(url, { method: "TRACE" })).status).toBe(501);
  expect(logged).toHaveBeenCalledOnce();
});

test("reads a body no faster than the client does", async () => {
  let made = 0;
  const body = new ReadableStream({ pull: (controller) => void controller.enqueue(new Uint8Array(1_000_000), made++) });
  const response = await open(await listen(toNode(() => new Response(body))));
  await sleep(200);
  response.destroy();
  expect(made).toBeLessThan(40);
});

test("says that a WebSocket needs serve", async () => {
  const url = await listen(
    express().use(
      toNode((request) => upgradeWebSocket(request, {})),
      showError,
    ),
  );
  expect((await openWebSocket(url)).text).toMatch(/Start the app with serve/);
});

test("an Express app serves real sockets and fromNode at once", async () => {
  const app = express().post("/", express.json(), (request, response) => response.json(request.body));
  const [direct, wrapped] = [await listen(app), await listen(toNode(fromNode(app)))];
  for (const url of [wrapped, direct, wrapped]) {
    expect((await ask(url, { method: "POST", headers: json, body: "[1]" })).text).toBe("[1]");
  }
});

describe("over HTTP/2", () => {
  async function stream(layer, headers) {
    const url = await listen(toNode(layer), createHttp2Server);
    const client = connectHttp2(url);
    onTestFinished(() => client.destroy());
    return { url, request: client.request(headers) };
  }

  test("carries the URL, a body and cookies, and no header about the connection", async () => {
    const headers = [
      ["set-cookie", "a=1"],
      ["set-cookie", "b=2"],
      ["connection", "close"],
      ["keep-alive", "timeout=5"],
    ];
    const layer = async (request) =>
      new Response(`${request.url} ${await request.text()} ${request.signal.aborted}`, { headers });
    const { url, request } = await stream(layer, { ":method": "POST", ":path": "/here" });
    const [head] = await once(request.end("sent"), "response");
    expect(head["set-cookie"]).toEqual(["a=1", "b=2"]);
    expect(await text(request)).toBe(`${url}/here sent false`);
  });

  test.each([
    ["aborts the signal when the client resets the stream", true],
    ["leaves the signal alone after an answer", false],
  ])("%s", async (_, leaves) => {
    let signal;
    const { request } = await stream(
      (given) => {
        signal = given.signal;
        return new Response(leaves ? new ReadableStream() : "whole");
      },
      { ":path": "/" },
    );
    await once(request, "response");
    if (leaves) request.close(8);
    else await text(request);
    await sleep(50);
    await expect.poll(() => signal.aborted).toBe(leaves);
  });

  test("resets the stream when a body fails midway", async () => {
    const logged = vi.spyOn(console, "error").mockImplementation(() => {});
    onTestFinished(() => logged.mockRestore());
    const body = new ReadableStream({
      pull: (controller) => sleep(20).then(() => controller.error(new Error("midway"))),
    });
    await expect(text((await stream(() => new Response(body), { ":path": "/" })).request)).rejects.toThrow();
  });
});

describe.each([
  ["Express 5", express],
  ["Express 4", express4],
  ["Connect", connect],
])("inside %s", (_name, host) => {
  test("honours the mount path", async () => {
    const paths = (request) => Response.json([new URL(request.url).pathname, getUrl(request).pathname]);
    const url = await listen(host().use("/docs", toNode(createApp(redirects({ "/old": "/new" }), paths))));
    expect((await ask(`${url}/docs/page?a`)).text).toBe('["/page","/docs/page"]');
    expect((await ask(`${url}/docs`)).text).toBe('["/","/docs"]');
    expect((await ask(`${url}/docs/old`)).headers.location).toBe("/docs/new");
  });

  test.each([
    ["did not touch it", (_request, next) => next()],
    ["copied the request", (request, next) => sleep(5).then(() => next(new Request(request)))],
    ["read it", (request, next) => request.text().then(() => next())],
  ])("falls through with the whole body when a layer %s", async (_, layer) => {
    const url = await listen(
      host()
        .use(toNode(layer))
        .use(express.text({ type: "*/*", limit: "1mb" }))
        .use((request, response) => response.end(request.body)),
    );
    for (const body of ["small", "large ".repeat(50_000)]) {
      expect((await ask(url, { method: "POST", headers: json, body })).text === body).toBe(true);
    }
  });

  test("falls through with the headers that layers added", async () => {
    const stamp = async (_request, next) =>
      new Response(null, { status: 404, headers: [...(await next()).headers, ["x-stamp", "1"]] });
    const { headers, ...answer } = await ask(await listen(host().use(toNode(stamp)).use(hostEcho)));
    expect([answer.status, answer.text, headers["x-stamp"], headers["content-type"]]).toEqual([
      200,
      "host: ",
      "1",
      undefined,
    ]);
  });

  test("keeps the headers that the host set earlier", async () => {
    const early = (_request, response, next) => {
      response.setHeader("x-early", "1").setHeader("set-cookie", "a=1").setHeader("vary", "Origin");
      next();
    };
    const layer = () => new Response("", { headers: { "set-cookie": "b=2", vary: "Accept" } });
    expect((await ask(await listen(host().use(early).use(toNode(layer))))).headers).toMatchObject({
      "x-early": "1",
      "set-cookie": ["a=1", "b=2"],
      vary: "Origin, Accept",
    });
  });
});

test("lets the host's later routes come before a 404 page, but not before a layer's own 404", async () => {
  const pages = {
    "/missing": () => new Response("our page", { headers: { "content-type": "text/html" } }),
    "/gone": () => new Response(null, { status: 404 }),
  };
  const app = createApp(
    errorPages({ 404: "/missing" }),
    (request, next) => pages[new URL(request.url).pathname]?.() ?? next(),
  );
  const url = await listen(express().use(toNode(app), hostEcho));
  const browser = { headers: { accept: "text/html" } };
  expect((await ask(`${url}/later`, browser)).text).toBe("host: ");
  expect(await ask(`${url}/gone`, browser)).toMatchObject({ status: 404, text: "our page" });
});

test("keeps a mount path that the client spelled from leading a redirect to another host", async () => {
  const url = await listen(express().use("/:team", toNode(redirects({ "/old": "/new" }))));
  expect((await ask(url, { path: "/\\other.example/old" })).headers.location).toBe("/other.example/new");
});

test("gives a second toNode the body that the first one read", async () => {
  const reader = toNode((request, next) => request.text().then(() => next()));
  const url = await listen(express().use(reader, toNode(echo)));
  expect((await ask(url, { method: "POST", body: ["se", "nt"] })).text).toBe("sent");
});

test("passes on to the host what a layer did to the request's headers", async () => {
  const guard = (request, next) => {
    request.headers.set("x-user", "guest");
    request.headers.delete("x-role");
    return next();
  };
  const show = ({ headers, rawHeaders }, response) =>
    response.json([headers["x-user"], "x-role" in headers, rawHeaders.includes("root")]);
  const url = await listen(express().use(toNode(guard), show));
  expect((await ask(url, { headers: { "x-user": "admin", "x-role": "root" } })).text).toBe('["guest",false,false]');
});

test("does not pass on a refusal that borrowed the headers of next()", async () => {
  const guard = async (_request, next) => new Response("no", { status: 403, headers: (await next()).headers });
  const url = await listen(express().use(toNode(guard), hostEcho));
  expect(await ask(url)).toMatchObject({ status: 403, text: "no" });
});

test("hands an error to the host", async () => {
  const url = await listen(
    express().use(
      toNode(() => Promise.reject(new Error("ours"))),
      showError,
    ),
  );
  expect((await ask(url)).text).toBe("ours");
});

test("says so when a layer read too much of a body to give it back", async () => {
  const url = await listen(
    express().use(
      toNode((request, next) => request.text().then(() => next())),
      hostEcho,
      showError,
    ),
  );
  expect((await ask(url, { method: "POST", body: Buffer.alloc(2_000_000) })).text).toMatch(/then passed it on/);
});

describe("a body that the host has parsed", () => {
  test.each([
    ["JSON", express.json(), json, '{ "a": [1, "é"] }', '{"a":[1,"é"]}'],
    ["compressed JSON", express.json(), { ...json, "content-encoding": "gzip" }, gzipSync("[1]"), "[1]"],
    ["a form", express.urlencoded(), form, "a=1&a=2&b=x+y", "a=1&a=2&b=x+y"],
    ["a nested form", express.urlencoded({ extended: true }), form, "a[b]=1", "a%5Bb%5D=1"],
    ["text", express.text(), { "content-type": "text/plain" }, "words", "words"],
    ["bytes", express.raw({ type: "*/*" }), json, "{ }", "{ }"],
    ["what Express 4's parser skipped", express4.json(), { "content-type": "text/plain" }, "words", "words"],
  ])("is rebuilt: %s", async (_, parser, headers, body, expected) => {
    expect((await ask(await listen(express().use(parser, toNode(echo))), { method: "POST", headers, body })).text).toBe(
      expected,
    );
  });

  test.each([
    "tags[]=one",
    "tags[]=one&tags[]=two",
    "rows[0][n]=1&rows[0][tags][]=a&rows[1][n]=2",
    "a[b][c]=1&a[b][d][]=2&e=%C3%A9+%26",
    "empty=&rows[][n]=1",
  ])("means to body() what it meant to the host: %s", async (body) => {
    let parsed;
    const note = (request, _response, next) => {
      parsed = request.body;
      next();
    };
    const actions = controller().post("**", async ({ body: read, succeed }) => succeed(await read()));
    const url = await listen(express().use(express.urlencoded({ extended: true }), note, toNode(actions)));
    expect(JSON.parse((await ask(`${url}/a`, { method: "POST", headers: form, body })).text)).toEqual(parsed);
  });

  test("is named in an error when it cannot be", async () => {
    const body = new FormData();
    body.set("a", "1");
    const url = await listen(express().use(multer().none(), toNode(echo), showError));
    expect(await (await fetch(url, { method: "POST", body })).text()).toMatch(/already read.*before the body parser/);
  });
});

test.each([
  [() => toNode({}), /toNode: give a layer/],
  [() => toNode(echo, { trustProxy: "yes" }), /trustProxy must be/],
  [() => toNode(echo, { proxy: true }), /no option "proxy"/],
  [() => fromNode({}), /app.callback/],
])("refuses bad arguments when it is built: %#", (build, message) => {
  expect(build).toThrow(message);
});
