import { once } from "node:events";
import { gunzipSync } from "node:zlib";
import express from "express";
import { Hono } from "hono";
import { basicAuth } from "hono/basic-auth";
import { etag } from "hono/etag";
import { compress, cors, createApp, getNonce, logger, securityHeaders } from "utopia-fetch";
import { fromHono, toHono } from "utopia-fetch/hono";
import { fromNode, toNode } from "utopia-fetch/node";
import { expect, onTestFinished, test } from "vitest";
import { ask, exchange } from "../sites.js";

const TEXT = "plain words ".repeat(200);
const GZIP = { "accept-encoding": "gzip" };
const PROTECTED = { "access-control-allow-origin": "*", "content-security-policy": expect.stringContaining("nonce-") };

function passNonce(request, next) {
  request.headers.set("x-nonce", getNonce(request));
  return next(request);
}

function stack() {
  const statuses = [];
  const write = ({ status }) => statuses.push(status);
  return { statuses, layers: [logger({ write }), securityHeaders(), compress(), cors({ origins: "*" })] };
}

async function askExpress(app, headers = GZIP) {
  const server = app.listen(0, "127.0.0.1");
  onTestFinished(() => server.close());
  await once(server, "listening");
  return exchange(server.address().port, "/", headers);
}
const page = (request, response) => response.status(201).send(`${request.get("x-nonce")} ${TEXT}`);

test("each works alone in Hono", async () => {
  const { statuses, layers } = stack();
  const hono = new Hono().use(...layers.map((layer) => toHono(layer))).get("/", (context) => context.html(TEXT, 201));
  const response = await hono.request("/", { headers: GZIP });
  expect(Object.fromEntries(response.headers)).toMatchObject(PROTECTED);
  expect([String(gunzipSync(await response.arrayBuffer())), statuses]).toEqual([TEXT, [201]]);
});

test("as Express middleware, they protect and log the routes that follow", async () => {
  const { statuses, layers } = stack();
  const { headers, text } = await askExpress(
    express()
      .use(toNode(createApp(...layers, passNonce)))
      .get("/", page),
  );
  expect(headers).toMatchObject(PROTECTED);
  expect(headers["content-security-policy"]).toContain(`'nonce-${text.split(" ")[0]}'`);
  await expect.poll(() => statuses).toEqual([201]);
});

test.each([
  ["a page", (_, res) => res.send("<p>"), true],
  [
    "a page whose type only writeHead is told",
    (_, res) => res.writeHead(200, { "content-type": "text/html" }).end(),
    true,
  ],
  ["a 304", (_, res) => res.set("etag", '"kept"').send("<p>"), false],
  ["an image", (_, res) => res.type("svg").send("<svg/>"), false],
  [
    "an image with a policy of its own",
    (_, res) => res.type("svg").set("content-security-policy", "sandbox").end(),
    true,
  ],
])("whether %s of a later Express route has a policy", async (_, route, expected) => {
  const app = express().use(toNode(securityHeaders())).get("/", route);
  const { headers } = await askExpress(app, { "if-none-match": '"kept"' });
  expect("content-security-policy" in headers).toBe(expected);
});

test("a later Express route that sets Vary does not lose that of cors", async () => {
  const app = express()
    .use(toNode(cors({ origins: ["http://a.test"] })))
    .get("/", (_, res) => res.set("vary", "Cookie").end());
  expect((await askExpress(app)).headers.vary).toBe("Cookie, Origin");
});

test("in Hono, HEAD claims no encoding for a small body of no stated length", async () => {
  const hono = new Hono().use(toHono(compress())).get("/", (context) => context.html("hi"));
  const { headers } = await hono.request("/", { method: "HEAD", headers: GZIP });
  expect(headers.get("content-encoding")).toBe(null);
});

test("a 304 has the Vary of its 200", async () => {
  const app = createApp(compress(), () => new Response(null, { status: 304, headers: { etag: 'W/"a"' } }));
  expect((await ask(app, "/", { "if-none-match": 'W/"a"' })).headers.get("vary")).toBe("Accept-Encoding");
});

test("reportOnly does not stop another site from framing this one", async () => {
  const app = createApp(securityHeaders({ reportOnly: true }), () => new Response(""));
  expect((await ask(app, "/")).headers.get("x-frame-options")).toBe(null);
});

test.each([
  [() => compress({ level: 9 }), /no options/],
  [() => securityHeaders({ reportOnly: "false" }), /true or false/],
  [() => cors({ origins: [/a/] }), /as strings, or a function/],
])("%s is refused", (make, message) => expect(make).toThrow(message));

test("around Express routes, they compress too", async () => {
  const { statuses, layers } = stack();
  const { headers, bytes } = await askExpress(
    express().use(toNode(createApp(...layers, passNonce, fromNode(express().get("/", page))))),
  );
  expect(headers["content-security-policy"]).toContain(`'nonce-${String(gunzipSync(bytes)).split(" ")[0]}'`);
  expect(statuses).toEqual([201]);
});

test("any Hono middleware becomes a layer", async () => {
  const layer = fromHono(new Hono().use(basicAuth({ username: "a", password: "b" }), etag()));
  const app = createApp(layer, () => new Response(TEXT));
  const authorization = `Basic ${btoa("a:b")}`;
  const response = await ask(app, "/", { authorization });
  const again = await ask(app, "/", { authorization, "if-none-match": response.headers.get("etag") });
  expect([(await ask(app, "/")).status, await response.text(), again.status]).toEqual([401, TEXT, 304]);
});
