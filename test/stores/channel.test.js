import { getEventListeners } from "node:events";
import { channel } from "utopia-fetch";
import { createStore, memoryStore } from "utopia-fetch/store";
import { expect, test } from "vitest";

const never = () => new AbortController().signal;

test("each subscriber gets a copy of what is published from its call on", async () => {
  const news = channel(memoryStore(), "news");
  await news.publish("before");
  const [first, second] = [news.subscribe(never()), news.subscribe(never())];
  await news.publish({ list: [1] });
  await news.publish(null);
  (await first.next()).value.list.push(2);
  expect([(await second.next()).value, (await second.next()).value]).toEqual([{ list: [1] }, null]);
});

test.each([
  [1500, 1, 500],
  [100, 60_000, 83],
])("a subscriber that is %i values of %i characters behind loses the oldest %i", async (count, size, dropped) => {
  const news = channel(memoryStore(), "news");
  const slow = news.subscribe(never());
  for (let index = 0; index < count; index++) await news.publish([index, "x".repeat(size)]);
  expect([slow.dropped, (await slow.next()).value[0]]).toEqual([dropped, dropped]);
});

test.each(["abort", "return"])("%s ends a loop that waits, and frees what it held", async (way) => {
  const held = [];
  const store = createStore({ ...memoryStore(), subscribe: (_topic, _listener, signal) => void held.push(signal) });
  const leaving = new AbortController();
  const subscription = channel(store, "news").subscribe(leaving.signal);
  const waiting = subscription.next();
  await (way === "abort" ? leaving.abort() : subscription.return());
  expect([(await waiting).done, held[0].aborted, getEventListeners(leaving.signal, "abort")]).toEqual([true, true, []]);
});

test("a signal that has aborted gives a loop that ends at once", async () => {
  expect((await channel(memoryStore(), "news").subscribe(AbortSignal.abort()).next()).done).toBe(true);
});

test("what cannot be sent is refused", async () => {
  const news = channel(memoryStore(), "news");
  await expect(news.publish(undefined)).rejects.toThrow("JSON can hold");
  await expect(news.publish("x".repeat(65_536))).rejects.toThrow("at most 65536 bytes");
  expect(() => news.subscribe()).toThrow("needs an AbortSignal");
  expect(() => channel("news")).toThrow("utopia-fetch/store");
});
