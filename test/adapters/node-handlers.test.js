import { once } from "node:events";
import { createServer, request as httpRequest } from "node:http";
import { upgradeWebSocket as honoUpgrade } from "@hono/node-server";
import express from "express";
import { rateLimit } from "express-rate-limit";
import { Hono } from "hono";
import { createProxyMiddleware } from "http-proxy-middleware";
import Koa from "koa";
import { Server as SocketServer } from "socket.io";
import { io as connectSocket } from "socket.io-client";
import { createApp, upgradeWebSocket } from "utopia-fetch";
import { fromNode, serve, toNode } from "utopia-fetch/node";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { WebSocketServer } from "ws";
import { ask, openWebSocket } from "../runtimes/client.js";
import { ask as askApp, loggedErrors, textOf } from "../sites.js";

const ours = () => new Response("ours");
const greet = (request) => upgradeWebSocket(request, { open: (socket) => socket.send("ours") });

async function start(app, options) {
  const server = await serve(app, { port: 0, host: "127.0.0.1", ...options });
  onTestFinished(() => server.close({ deadline: 0 }));
  return server.url;
}

async function firstMessage(url) {
  const { socket, messages } = await openWebSocket(url);
  await expect.poll(() => messages.length).toBe(1);
  socket.close();
  return messages[0];
}

describe("fromNode takes what app.use takes", () => {
  const mark = (letter) => (req, _res, next) => next(void Object.assign(req, { marks: (req.marks ?? "") + letter }));
  const show = (req, res) => res.end(req.marks);
  const rescue = (error, req, _res, next) => mark(`(${error.message})`)(req, undefined, next);
  const signal = (word) => (_req, _res, next) => next(word);

  test.each([
    ["several, and nested lists", [mark("a"), [mark("b"), [mark("c")]], show], "abc"],
    ["an error handler, which only an error reaches", [mark("a"), rescue, show], "a"],
    ["next(error)", [signal(new Error("passed")), mark("a"), rescue, show], "(passed)"],
    ["a rejection", [() => Promise.reject(new Error("rejected")), show, rescue, show], "(rejected)"],
    ['next("route")', [signal("route"), mark("a"), show], "a"],
    ['next("router")', [signal("router"), show], "ours"],
    ["handlers that all pass", [mark("a"), mark("b")], "ours"],
    ["an Express app", [mark("a"), express().get("/", show)], "a"],
    ["a server", [createServer((_req, res) => res.end("server"))], "server"],
    ["the server of an Express app with no such route", [createServer(express())], "ours"],
    ["a server with no listener", [createServer()], "ours"],
  ])("%s", async (_, handlers, expected) => {
    expect(await textOf(createApp(fromNode(...handlers), ours), "/")).toBe(expected);
  });

  test("and the index of map is no handler", async () => {
    expect(await textOf(createApp(...[mark("a"), mark("b"), show].map(fromNode)), "/")).toBe("ab");
  });

  test.each([
    [[], /give a function/],
    [[[]], /give a function/],
    [[show, undefined], /give a function/],
    [["/api", show], /Write mount/],
    [[new Koa()], /app.callback\(\)/],
    [[new SocketServer()], /or an http.Server/],
  ])("and refuses the rest: %#", (handlers, message) => {
    expect(() => fromNode(...handlers)).toThrow(message);
  });

  test("and says that a Router's res.json needs an app", async () => {
    const logged = loggedErrors();
    await askApp(createApp(fromNode(express.Router().get("/", (_req, res) => res.json(1)))), "/");
    expect(logged[0].stack).toMatch(/res.json is not a function.*fromNode\(express\(\).use\(handler\)\)/);
  });
});

describe("express-rate-limit", () => {
  test("counts each visitor behind a proxy, when it is in an app and told that the proxy is ours", async () => {
    const logged = loggedErrors();
    const limit = rateLimit({ limit: 1, validate: { xForwardedForHeader: false } });
    const url = await start(createApp(fromNode(express().use(limit)), ours), { trustProxy: true });
    const statuses = [];
    for (const address of ["192.0.2.1", "192.0.2.2", "192.0.2.1"])
      statuses.push((await ask(url, { headers: { "x-forwarded-for": address } })).status);
    expect([statuses, logged]).toEqual([[200, 200, 429], []]);
  });
});

describe("serve's upgrade", () => {
  function socketIo() {
    const server = createServer(express());
    const io = new SocketServer(server);
    io.on("connection", (socket) => socket.on("ping", (reply) => reply("pong")));
    onTestFinished(() => void io.close());
    return server;
  }

  test.each([[["polling", "websocket"]], [["websocket"]]])("lets socket.io connect by %s", async (transports) => {
    const server = socketIo();
    const isTheirs = (request, next) =>
      request.url.includes("/socket.io/") ? fromNode(server)(request, next) : next();
    const url = await start(createApp(isTheirs, greet), {
      upgrade: (req, socket, head) => req.url.startsWith("/socket.io/") && server.emit("upgrade", req, socket, head),
    });
    const client = connectSocket(url, { transports, reconnection: false });
    onTestFinished(() => client.close());
    expect(await client.emitWithAck("ping")).toBe("pong");
    await expect.poll(() => client.io.engine.transport.name).toBe("websocket");
    expect(await firstMessage(`${url}/other`)).toBe("ours");
  });

  test("lets a proxy take a WebSocket", async () => {
    const target = await start(
      createApp((request) => upgradeWebSocket(request, { open: (socket) => socket.send("far") })),
    );
    const proxy = createProxyMiddleware({ target, pathFilter: "/far" });
    const upgrade = async (req, socket, head) => {
      if (!req.url.startsWith("/far")) return false;
      await proxy.upgrade(req, socket, head);
      return true;
    };
    const url = await start(createApp(fromNode(proxy), greet), { upgrade });
    expect([await firstMessage(`${url}/far`), await firstMessage(`${url}/near`)]).toEqual(["far", "ours"]);
    expect((await ask(`${url}/far`)).status).toBe(426);
  });

  test("sees other protocols too, and leaves an offer of h2c to the app", async () => {
    const upgrade = vi.fn((req, socket) => {
      if (req.url === "/taken") socket.end("HTTP/1.1 101 Switching\r\nConnection: upgrade\r\nUpgrade: chat\r\n\r\n");
      return req.url === "/taken";
    });
    const url = await start(createApp(ours), { upgrade });
    const headers = (protocol) => ({ connection: "upgrade", upgrade: protocol });
    const [answer] = await once(httpRequest(`${url}/taken`, { headers: headers("chat") }).end(), "upgrade");
    expect(answer.statusCode).toBe(101);
    for (const protocol of ["chat", "h2c"]) expect((await ask(url, { headers: headers(protocol) })).text).toBe("ours");
    expect(upgrade).toHaveBeenCalledTimes(2);
  });

  test.each([
    [() => Promise.reject(new Error("mine")), /mine/],
    [() => "yes", /must give true or false/],
  ])("that fails is logged, and the server goes on: %#", async (upgrade, message) => {
    const logged = loggedErrors();
    const url = await start(createApp(ours), { upgrade });
    await expect(openWebSocket(url)).rejects.toThrow();
    expect([String(logged[0]), (await ask(url)).text]).toEqual([expect.stringMatching(message), "ours"]);
  });

  test.each([
    ["socket.io", () => createApp(fromNode(socketIo())), /serve\(app, \{ upgrade \}\)/],
    [
      "ws",
      () =>
        createApp(
          fromNode((req) =>
            new WebSocketServer({ noServer: true }).handleUpgrade(req, req.socket, Buffer.alloc(0), () => {}),
          ),
        ),
      /serve\(app, \{ upgrade \}\)/,
    ],
  ])("is named when %s cannot do without it", async (_, makeApp, message) => {
    const logged = loggedErrors();
    await openWebSocket(`${await start(makeApp())}/socket.io/?EIO=4&transport=websocket`);
    await expect.poll(() => logged.join()).toMatch(message);
  });
});

test("a layer accepts a WebSocket from inside an Express app that is in a stack", async () => {
  expect(await firstMessage(await start(createApp(fromNode(express().use(toNode(greet))))))).toBe("ours");
});

test("the WebSocket helper of Hono's server is named as the cause of its 500", async () => {
  const log = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  await openWebSocket(
    await start(
      new Hono().get(
        "/",
        honoUpgrade(() => ({})),
      ),
    ),
  );
  expect(log.mock.calls.join()).toMatch(/@hono\/node-server.*use that of "utopia-fetch"/);
});
