import express from "express";
import { Hono } from "hono";
import { createApp, errorPages, limiter, rateLimit } from "utopia-fetch";
import { toHono } from "utopia-fetch/hono";
import { toNode } from "utopia-fetch/node";
import { memoryStore } from "utopia-fetch/store";
import { createClient } from "utopia-fetch/testing";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { listen } from "../adapters/listen.js";
import { ask, loggedErrors, requestFor } from "../sites.js";

beforeEach(() => vi.useFakeTimers({ toFake: ["Date"] }));
afterEach(() => vi.useRealTimers());

const ok = () => new Response("ok");
const limited = (options, ...layers) => createApp(rateLimit({ limit: 1, window: 60, ...options }), ...layers, ok);
const from = (app, clientAddress, headers) => app.fetch(requestFor("/", headers), undefined, { clientAddress });
const summary = ({ status, headers }) => [
  status,
  ...["ratelimit-policy", "ratelimit", "retry-after"].map((name) => headers.get(name)),
];

test("past the limit it answers 429, until the window has ended", async () => {
  const app = limited({ limit: 2, name: "api" });
  const seen = [];
  for (const seconds of [0, 10, 10.5, 39.5]) {
    vi.advanceTimersByTime(seconds * 1000);
    seen.push(summary(await from(app, "192.0.2.1")));
  }
  const policy = '"api";q=2;w=60';
  expect(seen).toEqual([
    [200, policy, '"api";r=1;t=60', null],
    [200, policy, '"api";r=0;t=50', null],
    [429, policy, '"api";r=0;t=40', "40"],
    [200, policy, '"api";r=1;t=60', null],
  ]);
});

test("two limits in one store count apart, and each is named in the headers", async () => {
  const store = memoryStore();
  const response = await from(limited({ store }, rateLimit({ store, limit: 9, window: 3600 })), "192.0.2.1");
  expect(response.headers.get("ratelimit")).toBe('"9-in-3600";r=8;t=3600, "1-in-60";r=0;t=60');
});

test.each([
  ["192.0.2.1", "192.0.2.2", 200],
  ["192.0.2.1", "::ffff:192.0.2.1", 429],
  ["::ffff:192.0.2.1", "::ffff:192.0.2.2", 200],
  ["::ffff:c000:201", "::ffff:c000:202", 200],
  ["192.0.2.1:5000", "192.0.2.1:5001", 429],
  ["2001:db8:0:1::1", "2001:0DB8:0000:0001:ffff:1:2:3", 429],
  ["2001:db8::1", "2001:db8:0:0:1::", 429],
  ["2001:db8:0:1::1", "2001:db8:0:2::1", 200],
  ["[2001:db8::1]:443", "2001:db8::2", 429],
  ["fe80::1%eth0", "fe80::2%eth0", 429],
])("after %s, %s gets %i", async (first, second, status) => {
  const app = limited();
  await from(app, first);
  expect((await from(app, second)).status).toBe(status);
});

test("a key of the user's may be a promise, or null for no limit, and nothing else", async () => {
  const errors = loggedErrors();
  const app = limited({
    key: async (request) => ({ ada: "ada", none: null })[new Request(request).headers.get("x-user")],
  });
  const statuses = [];
  for (const user of ["ada", "ada", "none", "none", "other"])
    statuses.push((await ask(app, "/", { "x-user": user })).status);
  expect(statuses).toEqual([200, 429, 200, 200, 500]);
  expect(errors[0].message).toContain("the key must be a string, and is undefined");
});

test("an unknown address is an error, and a proxy's is warned of once", async () => {
  const errors = loggedErrors();
  const app = limited({ limit: 9 });
  expect((await ask(app, "/")).status).toBe(500);
  expect(errors.shift().message).toContain("does not tell the client's address");
  await from(app, "192.0.2.1", { "x-forwarded-for": "192.0.2.1" });
  expect(errors).toEqual([]);
  for (const proxy of ["10.0.0.1", "10.0.0.2"]) await from(app, proxy, { "x-forwarded-for": "192.0.2.1" });
  expect(errors).toEqual(["x-forwarded-for"]);
});

test("the request for an error page is not counted, and a refusal can have one", async () => {
  const pages = (request) =>
    request.url.endsWith("/error") ? new Response("Sorry") : new Response(null, { status: 404 });
  const client = createClient(
    createApp(errorPages({ 404: "/error", 429: "/error" }), rateLimit({ limit: 2, window: 60 }), pages),
  );
  const seen = [];
  for (let count = 0; count < 3; count++)
    seen.push(await client.get("/missing").then(({ status, text }) => `${status} ${text}`));
  expect(seen).toEqual(["404 Sorry", "404 Sorry", "429 Sorry"]);
});

test("it limits the later routes of Express and of Hono", async () => {
  const layer = () => rateLimit({ limit: 1, window: 60 });
  const url = await listen(express().use(toNode(layer()), (_req, res) => res.send("ok")));
  const client = createClient(new Hono().use(toHono(layer())).get("/", (c) => c.text("ok")));
  for (const get of [() => fetch(url), () => client.get("/")]) {
    expect(summary(await get()).slice(0, 3)).toEqual([200, '"1-in-60";q=1;w=60', '"1-in-60";r=0;t=60']);
    expect((await get()).status).toBe(429);
  }
});

test("a limiter counts each key's attempts, and forgets them on request", async () => {
  const attempts = limiter({ limit: 1, window: 900 });
  const name = `\0é${"x".repeat(5000)}`;
  expect([await attempts.take(name), await attempts.take(name), await attempts.take(`${name}y`)]).toEqual([
    { allowed: true, remaining: 0, retryAfter: 0 },
    { allowed: false, remaining: 0, retryAfter: 900 },
    { allowed: true, remaining: 0, retryAfter: 0 },
  ]);
  await attempts.reset(name);
  expect((await attempts.take(name)).allowed).toBe(true);
});

test("a key that is too long is refused, and is not taken for an outage", async () => {
  await expect(limiter({ limit: 1, window: 1, failOpen: true }).take("x".repeat(70_000))).rejects.toThrow(RangeError);
});

test.each([
  [{ limit: 1.5 }, "limit must be"],
  [{ window: "1m" }, "window must be"],
  [{ windowMs: 1 }, 'no option "windowMs"'],
  [{ name: 'a"b' }, "name must be"],
  [{ key: "ip" }, "key must be a function"],
  [{ store: {} }, "utopia-fetch/store"],
])("%o is refused", (options, message) => expect(() => limited(options)).toThrow(message));

test("two limits that share their counts by their default name are warned of, once", () => {
  const errors = loggedErrors();
  const store = memoryStore();
  for (const name of ["a", "a"]) rateLimit({ store, name, limit: 5, window: 60 });
  rateLimit({ store, limit: 5, window: 60 });
  expect(errors).toEqual([]);
  for (const make of [rateLimit, limiter]) make({ store, limit: 5, window: 60 });
  expect(errors.map(String)).toEqual([expect.stringContaining('both named "5-in-60"')]);
});

test("the ways to test a limited Hono app that the manual gives both work", async () => {
  const hono = new Hono().use(toHono(rateLimit({ limit: 1, window: 60 }))).get("/", ok);
  expect((await createClient(hono).get("/")).status).toBe(200);
  expect((await hono.request("/", {}, { remoteAddr: { hostname: "127.0.0.1" } })).status).toBe(429);
});
