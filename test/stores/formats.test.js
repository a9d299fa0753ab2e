// format-1.sql and format-1.cookie were written by the first release with stores. They must never be written again.
import { readFileSync } from "node:fs";
import Database from "libsql";
import { cache, createApp, endSessions, getSession, limiter, securityHeaders, session } from "utopia-fetch";
import { durableObjectStore, sqliteStore } from "utopia-fetch/store";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { ask, SECRET, textOf } from "../sites.js";

const read = (name) => readFileSync(new URL(name, import.meta.url), "utf8").trim();
let store;
beforeEach(() => {
  vi.useFakeTimers({ toFake: ["Date"], now: Date.parse("2026-01-01T00:00:10Z") });
  const database = new Database(":memory:");
  database.exec(read("format-1.sql"));
  store = sqliteStore(database);
});
afterEach(() => vi.useRealTimers());

test("a stored session opens, and can be ended", async () => {
  const app = createApp(session({ secret: SECRET, store }), async (request) => {
    const own = await getSession(request);
    return Response.json([own.get("user"), own.get("notice"), own.has("notice")]);
  });
  const open = async () => (await ask(app, "/", { cookie: read("format-1.cookie") })).json();
  expect(await open()).toEqual([{ name: "é", id: 7 }, "Hello", false]);
  await endSessions(store, "é");
  expect(await open()).toEqual([null, null, false]);
});

test("a cached page opens, and can be purged", async () => {
  const pages = cache({ store });
  const app = createApp(securityHeaders(), pages, () => new Response("new"));
  const response = await ask(app, "/page", { "x-theme": "dark" });
  const [, nonce] = /'nonce-(.+?)'/.exec(response.headers.get("content-security-policy"));
  expect([await response.text(), response.headers.get("age")]).toEqual([`é\n<script nonce="${nonce}"></script>`, "10"]);
  await pages.purge("pages");
  expect(await textOf(app, "/page", { "x-theme": "dark" })).toBe("new");
});

test("a count goes on", async () => {
  const allowance = await limiter({ store, name: "sign-in", limit: 2, window: 900 }).take("é");
  expect(allowance).toEqual({ allowed: false, remaining: 0, retryAfter: 890 });
});

test("each key stays in its Durable Object, and keys spread over all of them", async () => {
  const names = [];
  const stub = { fetch: async () => new Response(null, { status: 404 }) };
  const objects = durableObjectStore({ idFromName: (name) => names.push(name), get: () => stub });
  for (let index = 0; index < 1000; index++) await objects.get(`key ${index}`);
  expect([names.slice(0, 3), new Set(names).size]).toEqual([["shard 39", "shard 20", "shard 9"], 64]);
});
