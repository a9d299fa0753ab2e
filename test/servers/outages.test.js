import { setTimeout as sleep } from "node:timers/promises";
import { cache, channel, createApp, getSession, limiter, rateLimit, session } from "utopia-fetch";
import { StoreError } from "utopia-fetch/store";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { ask, cookiesOf, loggedErrors, SECRET, textOf } from "../sites.js";
import { CLIENTS } from "../stores/apps/open.js";
import { startPostgres, startRedis } from "./databases.js";

const soon = (read) => expect.poll(read, { timeout: 25_000, interval: 100 });

function collect(news) {
  const leaving = new AbortController();
  onTestFinished(() => leaving.abort());
  const subscription = news.subscribe(leaving.signal);
  const values = [];
  void (async () => {
    for await (const value of subscription) values.push(value);
  })();
  return { values, ready: subscription.ready, leave: () => leaving.abort() };
}

const countOnRedis = async (send) =>
  String(await send(["CLIENT", "LIST"]))
    .trim()
    .split("\n").length - 1;
const LISTENING = "SELECT 1 FROM pg_stat_activity WHERE query IN ('LISTEN utopia_messages', 'SELECT 1')";

describe.each([
  ["redis", startRedis, (client) => countOnRedis((command) => client.sendCommand(command))],
  ["ioredis", startRedis, (client) => countOnRedis((command) => client.call(...command))],
  ["pg", startPostgres, async (pool) => (await pool.query(LISTENING)).rowCount],
])("%s", (name, start, countSubscribers) => {
  let [database, connection] = [];
  beforeAll(async () => {
    database = await start();
    connection = await CLIENTS[name](database.port);
  });
  afterAll(async () => {
    await connection?.close();
    await database?.remove();
  });

  test("5,000 subscribers share one connection, which closes when the last has left", async () => {
    const store = connection.open();
    const subscribers = Array.from({ length: 5000 }, (_, index) => collect(channel(store, `news ${index % 2}`)));
    for (const index of [0, 1]) await channel(store, `news ${index}`).publish(index);
    await soon(() => subscribers.every(({ values }, index) => values.join() === String(index % 2))).toBe(true);
    expect(await countSubscribers(connection.client)).toBe(1);
    for (const { leave } of subscribers) leave();
    await soon(() => countSubscribers(connection.client)).toBe(0);
  });

  test.each([
    ["is down", "stop", "start"],
    ["hangs", "freeze", "thaw"],
  ])(
    "while the server %s, each use fails in its own way, and all recover",
    async (prefix, fail, recover) => {
      const errors = loggedErrors();
      const store = connection.open({ timeout: 0.5, prefix: prefix.replace(" ", "-") });
      const key = () => "one";
      const ok = () => new Response("ok", { headers: { "cache-control": "max-age=60" } });
      const limited = createApp(rateLimit({ store, key, limit: 1000, window: 60 }), ok);
      const lenient = createApp(rateLimit({ store, name: "open", key, limit: 1000, window: 60, failOpen: true }), ok);
      const cached = createApp(cache({ store }), ok);
      const personal = createApp(session({ secret: SECRET, store }), async (request) => {
        if (request.url.endsWith("/in")) (await getSession(request)).set("name", "Ada");
        return new Response((await getSession(request)).get("name") ?? "nobody");
      });
      const news = channel(store, "news");
      const cookie = cookiesOf(await ask(personal, "/in"));
      const early = collect(news);
      await early.ready;

      await database[fail]();
      const refused = await ask(personal, "/", { cookie });
      expect([refused.status, refused.headers.get("set-cookie")]).toEqual([500, null]);
      expect(errors[0]).toBeInstanceOf(StoreError);
      expect((await ask(personal, "/in")).status).toBe(500);
      expect((await ask(limited, "/")).status).toBe(503);
      expect(await textOf(lenient, "/")).toBe("ok");
      expect((await limiter({ store, limit: 5, window: 60 }).take("ada")).allowed).toBe(false);
      const passed = await ask(cached, "/");
      expect([await passed.text(), passed.headers.get("cache-status")]).toEqual([
        "ok",
        expect.stringContaining("the store failed"),
      ]);
      await expect(news.publish("lost")).rejects.toThrow(StoreError);
      const late = collect(channel(store, "other"));
      // On PostgreSQL a second topic needs no word from the server.
      await late.ready.catch((error) => expect(error).toBeInstanceOf(StoreError));
      if (fail === "stop") await expect(collect(news).ready).rejects.toThrow(StoreError);
      await sleep(300);

      await database[recover]();
      await soon(() => textOf(personal, "/", { cookie })).toBe("Ada");
      expect((await ask(limited, "/")).status).toBe(200);
      await soon(async () => (await ask(cached, "/")).headers.get("cache-status")).toMatch(/hit/);
      await soon(() => news.publish("back").then(() => early.values)).toContain("back");
      await soon(() =>
        channel(store, "other")
          .publish("back")
          .then(() => late.values),
      ).toContain("back");
    },
    90_000,
  );

  test("a store that is made while its server is down works once that is up", async () => {
    await database.stop();
    const own = await CLIENTS[name](database.port);
    const store = own.open({ timeout: 0.5 });
    const early = collect(channel(store, "news"));
    await expect(store.get("key")).rejects.toThrow(StoreError);
    await expect(early.ready).rejects.toThrow(StoreError);
    await database.start();
    await soon(() =>
      channel(store, "news")
        .publish("up")
        .then(() => early.values),
    ).toContain("up");
    early.leave();
    await own.close();
  }, 60_000);
});

test("PostgreSQL's table is made by stores that start together, and expired rows leave it", async () => {
  const database = await startPostgres();
  const connections = await Promise.all(Array.from({ length: 8 }, () => CLIENTS.pg(database.port)));
  onTestFinished(async () => {
    await Promise.all(connections.map(({ close }) => close()));
    await database.remove();
  });
  await Promise.all(connections.map(({ open }, index) => open({ timeout: 10 }).increment(`key ${index}`, 0.05)));
  await sleep(100);
  const [{ open, client }] = connections;
  await open().increment("new", 60);
  await soon(async () => (await client.query("SELECT key FROM utopia_entries")).rows).toEqual([{ key: "utopia:new" }]);
});
