import { join } from "node:path";
import Database from "libsql";
import {
  createStore,
  durableObjectStore,
  memoryStore,
  postgresStore,
  redisStore,
  StoreError,
  sqliteStore,
} from "utopia-fetch/store";
import { afterEach, expect, test, vi } from "vitest";
import { folderWith } from "../sites.js";

afterEach(() => vi.useRealTimers());
const bytes = (size) => new Uint8Array(size);

test("a flood of counters or of pages evicts neither a session nor the other kind", () => {
  const store = memoryStore({ maxSize: 200_000 });
  store.set("session", bytes(10), { ttl: 60 });
  store.set("page", bytes(10), { ttl: 60, evictable: true });
  for (let index = 0; index < 20_000; index++) store.increment(`flood ${index}`, 60);
  expect([store.get("session")?.length, store.get("page")?.length, store.increment("flood 0", 60).count]).toEqual([
    10, 10, 1,
  ]);

  for (let index = 0; index < 20_000; index++) store.set(`page ${index}`, bytes(1000), { ttl: 60, evictable: true });
  const kept = Array.from({ length: 20_000 }, (_, index) => store.get(`page ${index}`)).filter(Boolean);
  expect(kept.length).toBeGreaterThan(20);
  expect(kept.length * 1000).toBeLessThan(200_000);
  expect([store.get("session")?.length, store.increment("flood 0", 60).count]).toEqual([10, 2]);
});

test("a counter that is in use outlasts a flood", () => {
  const store = memoryStore({ maxSize: 200_000 });
  for (let index = 0; index < 10_000; index++) {
    store.increment(`flood ${index}`, 60);
    if (index % 100 === 0) store.increment("busy", 60);
  }
  expect(store.increment("busy", 60).count).toBe(101);
});

test("a store that is full of sessions refuses the next, until some have expired", async () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  const store = memoryStore({ maxSize: 10_000 });
  const put = async (key) => store.set(key, bytes(3000), { ttl: 5 });
  await Promise.all([put("a"), put("b"), put("a")]);
  await expect(put("c")).rejects.toThrow("Raise its maxSize");
  expect([store.get("a").length, store.increment("counter", 5).count]).toEqual([3000, 1]);
  vi.advanceTimersByTime(6000);
  await put("c");
});

test("SQLite removes expired rows by itself, and waits for another connection's lock", async () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  const path = join(folderWith(), "store.db");
  const [database, other] = [new Database(path), new Database(path)];
  const store = sqliteStore(database, { timeout: 0.3 });
  for (let index = 0; index < 1500; index++) await store.increment(`key ${index}`, 1);
  await store.publish("topic", "old");
  vi.advanceTimersByTime(61_000);
  for (const key of ["a", "b"]) await store.increment(key, 60);
  const count = (table) => other.prepare(`SELECT count(*) AS rows FROM ${table}`).all()[0].rows;
  expect([count("utopia_entries"), count("utopia_messages")]).toEqual([2, 0]);

  vi.useRealTimers();
  other.exec("BEGIN IMMEDIATE");
  await expect(store.increment("a", 60)).rejects.toThrow(StoreError);
  setTimeout(() => other.exec("COMMIT"), 50);
  await expect.poll(async () => (await store.increment("b", 60)).count).toBe(2);
});

test("while a store hangs, most calls fail at once and never reach it", async () => {
  let [calls, answer] = [0, () => new Promise(() => {})];
  const get = () => ++calls && answer();
  const store = createStore({ ...memoryStore(), get }, { timeout: 0.05 });
  await expect(store.get("key")).rejects.toThrow("did not answer within 0.05 s");
  await Promise.allSettled(Array.from({ length: 100 }, () => store.get("key")));
  expect(calls).toBe(2);
  answer = async () => bytes(1);
  await expect.poll(() => store.get("key"), { timeout: 5000 }).toHaveLength(1);
});

test("messages that wait behind one that hangs fail with it", async () => {
  let calls = 0;
  const store = createStore({ ...memoryStore(), publish: () => new Promise(() => calls++) }, { timeout: 0.05 });
  const results = await Promise.allSettled(Array.from({ length: 5 }, () => store.publish("topic", "text")));
  expect([calls, results.map(({ status }) => status)]).toEqual([1, Array(5).fill("rejected")]);
});

test.each([
  [() => redisStore(Promise.resolve()), "given a promise"],
  [() => memoryStore({ prefix: "a b" }), "prefix must be"],
  [() => memoryStore({ maxSize: "1mb" }), "maxSize must be"],
  [() => memoryStore({ size: 1 }), 'no option "size"'],
  [() => memoryStore().set("key", "text", { ttl: 1 }), "must be a Uint8Array"],
  [() => memoryStore().set("key", bytes(1)), "ttl must be"],
  [() => sqliteStore("store.db"), "give an open database"],
  [() => redisStore("redis://localhost"), "give a client"],
  [() => postgresStore({ query() {} }), "give a pool"],
  [() => durableObjectStore(undefined), "durable_objects.bindings"],
  [() => createStore({ get() {} }), "has no method set, swap"],
])("%s says what is wrong", (make, message) => expect(make).toThrow(message));

test("a write that has met a lock does not keep later ones from being committed", async () => {
  const path = join(folderWith(), "store.db");
  const [holder, store] = [new Database(path), sqliteStore(new Database(path), { timeout: 0.05 })];
  await store.set("a", Uint8Array.of(1), { ttl: 60 });
  holder.exec("BEGIN IMMEDIATE");
  await expect(store.delete("a")).rejects.toThrow(StoreError);
  holder.exec("COMMIT");
  await expect.poll(async () => (await store.increment("b", 60)).count, { timeout: 5000 }).toBe(1);
  expect((await sqliteStore(holder, { timeout: 0.5 }).increment("b", 60)).count).toBe(2);
});

test("a write inside the user's own transaction becomes part of it", async () => {
  const database = new Database(":memory:");
  const store = sqliteStore(database);
  await store.increment("a", 60);
  database.exec("BEGIN");
  expect((await store.increment("a", 60)).count).toBe(2);
  database.exec("ROLLBACK");
  expect((await store.increment("a", 60)).count).toBe(2);
});
