import assert from "node:assert/strict";
import type { Store } from "../stores/contract.ts";
import { pause } from "../stores/deadline.ts";
import { decodeText, encodeText, randomToken } from "../stores/encoding.ts";

/** What one test is given. */
interface Setting {
  readonly store: Store;
  /** Another store with the same prefix, as another process would have. */
  readonly twin: Store;
  /** A store with another prefix. */
  readonly stranger: Store;
  /** It aborts when the test ends. */
  readonly signal: AbortSignal;
}

const A_MINUTE = { ttl: 60 };

/** Texts that a careless store would refuse, cut short or confuse. */
const AWKWARD = [
  "",
  " ",
  "a",
  "A",
  "a ",
  "a\0b",
  "a\0c",
  "é",
  "e\u0301",
  "\ud800",
  "\udc00",
  "%",
  "*",
  "'; --",
  "#a",
  "a\r\nb",
];

const put = async (store: Store, key: string, text: string, ttl = 60): Promise<void> =>
  store.set(key, encodeText(text), { ttl });

async function read(store: Store, key: string): Promise<string | undefined> {
  const bytes = await store.get(key);
  return bytes && decodeText(bytes);
}

async function listen(store: Store, topic: string, signal: AbortSignal): Promise<string[]> {
  const heard: string[] = [];
  // Node warns of a signal that has many listeners.
  await store.subscribe(topic, (message) => heard.push(message), AbortSignal.any([signal]));
  return heard;
}

async function hears(heard: readonly string[], expected: readonly string[]): Promise<void> {
  for (const limit = Date.now() + 5000; heard.length < expected.length && Date.now() < limit; ) await pause(10);
  assert.deepEqual(heard, expected);
}

const CONTRACT: Record<string, (setting: Setting) => Promise<void>> = {
  async "a value can be set, replaced and deleted"({ store, twin }) {
    assert.equal(await read(store, "key"), undefined);
    await put(store, "key", "first");
    await put(store, "key", "second");
    assert.equal(await read(twin, "key"), "second");
    await twin.delete("key");
    await twin.delete("key");
    assert.equal(await read(store, "key"), undefined);
  },

  async "a value is any bytes, from none to 1.5 MiB"({ store }) {
    const large = Uint8Array.from({ length: 1.5 * 2 ** 20 }, (_, index) => index % 257);
    for (const value of [new Uint8Array(0), large.subarray(3, 300), large]) {
      await store.set("key", value, A_MINUTE);
      assert.equal(await store.swap("key", value, value, A_MINUTE), true);
      const stored = await store.get("key");
      assert.ok(stored instanceof Uint8Array && stored.length === value.length);
      assert.ok(stored.every((byte, index) => byte === value[index]));
    }
  },

  async "a value does not change with the bytes that were given"({ store }) {
    const value = encodeText("kept");
    await store.set("key", value, A_MINUTE);
    value.fill(0);
    assert.equal(await read(store, "key"), "kept");
  },

  async "a key is any text"({ store }) {
    const keys = [...AWKWARD, ...[254, 65_535].flatMap((length) => ["1", "2"].map((end) => "k".repeat(length) + end))];
    for (const [index, key] of keys.entries()) await put(store, key, String(index));
    for (const [index, key] of keys.entries()) assert.equal(await read(store, key), String(index));
  },

  async "input that is too large is refused"({ store }) {
    await assert.rejects(put(store, "k".repeat(65_537), ""), RangeError);
    await assert.rejects(async () => store.set("key", new Uint8Array(2 ** 24 + 1), A_MINUTE), RangeError);
    await assert.rejects(async () => store.publish("topic", "é".repeat(32_769)), RangeError);
  },

  async "values and counters expire, and a write starts a value's life again"({ store }) {
    await put(store, "renewed", "old", 0.3);
    await put(store, "renewed", "new");
    await put(store, "swapped", "old", 0.3);
    const isSwapped = await store.swap("swapped", encodeText("old"), encodeText("new"), A_MINUTE);
    // In milliseconds, this is more than 32 bits hold.
    await put(store, "lasting", "old", 2 ** 32 / 1000 + 0.1);
    await put(store, "key", "old", 0.3);
    await store.increment("counter", 0.3);
    await pause(400);
    assert.deepEqual([await read(store, "key"), await read(store, "renewed")], [undefined, "new"]);
    assert.deepEqual(
      [await read(store, "swapped"), await read(store, "lasting")],
      [isSwapped ? "new" : undefined, "old"],
    );
    assert.equal(await store.swap("key", encodeText("old"), encodeText("new"), A_MINUTE), false);
    assert.equal(await store.swap("key", undefined, encodeText("new"), A_MINUTE), true);
    assert.equal((await store.increment("counter", 60)).count, 1);
  },

  async "swap writes only over what is expected"({ store }) {
    const [first, second, empty] = [encodeText("first"), encodeText("other"), new Uint8Array(0)];
    assert.equal(await store.swap("key", first, second, A_MINUTE), false);
    assert.equal(await store.swap("key", empty, second, A_MINUTE), false);
    assert.equal(await store.swap("key", undefined, first, A_MINUTE), true);
    assert.equal(await store.swap("key", undefined, second, A_MINUTE), false);
    assert.equal(await store.swap("key", second, second, A_MINUTE), false);
    assert.equal(await store.swap("key", encodeText("first"), second, A_MINUTE), true);
    assert.equal(await read(store, "key"), "other");
  },

  async "of many swaps at once, one wins"({ store, twin }) {
    for (let round = 0; round < 2; round++) {
      const expected = await store.get("key");
      const swap = (index: number): unknown =>
        (index % 2 ? store : twin).swap("key", expected, encodeText(`${round} ${index}`), A_MINUTE);
      const results = await Promise.all(Array.from({ length: 20 }, (_, index) => swap(index)));
      assert.equal(results.filter(Boolean).length, 1);
      assert.equal(await read(store, "key"), `${round} ${results.indexOf(true)}`);
    }
  },

  async "of many increments at once, each gets a count of its own"({ store, twin }) {
    const numbers = Array.from({ length: 50 }, (_, index) => index + 1);
    const counts = await Promise.all(numbers.map((number) => (number % 2 ? store : twin).increment("counter", 60)));
    assert.deepEqual(
      counts.map(({ count }) => count).sort((first, second) => first - second),
      numbers,
    );
    await store.delete("counter");
    assert.equal((await twin.increment("counter", 60)).count, 1);
  },

  async "an increment does not extend a counter's life"({ store }) {
    await store.increment("counter", 60);
    await pause(120);
    const { ttl } = await store.increment("counter", 60);
    assert.ok(ttl > 50 && ttl <= 59.9, `${ttl} seconds are left`);
  },

  async "messages reach each subscriber of their topic, in order"({ store, twin, signal }) {
    const [own, other] = [await listen(store, "topic", signal), await listen(twin, "topic", signal)];
    const messages = Array.from({ length: 50 }, (_, index) => String(index >> 1));
    await Promise.all(messages.map((message) => store.publish("topic", message)));
    await hears(own, messages);
    await hears(other, messages);
  },

  async "a topic is any text, and a message any that is well formed"({ store, signal }) {
    const topics = [...AWKWARD, "é".repeat(256)];
    const messages = ["", "a\0b", "\ufeff é 🙂\n", "ping", "é".repeat(32_768)];
    const heard = await Promise.all(topics.map((topic) => listen(store, topic, signal)));
    for (const message of messages) await store.publish("a", message);
    for (const [index, topic] of topics.entries()) await store.publish(topic, String(index));
    for (const [index, topic] of topics.entries()) {
      await hears(heard[index] ?? [], [...(topic === "a" ? messages : []), String(index)]);
    }
  },

  async "a subscriber hears from its call on, until it leaves"({ store, signal }) {
    await store.publish("topic", "before");
    const leaving = new AbortController();
    const heard: string[] = [];
    const listening = store.subscribe("topic", (message) => heard.push(message), leaving.signal);
    try {
      await Promise.all([store.publish("topic", "during"), listening]);
      await hears(heard, ["during"]);
    } finally {
      leaving.abort();
    }
    const later = await listen(store, "topic", signal);
    await store.publish("topic", "after");
    await hears(later, ["after"]);
    assert.deepEqual(heard, ["during"]);
  },

  async "stores with different prefixes share nothing"({ store, stranger, signal }) {
    await put(stranger, "key", "theirs");
    await stranger.increment("counter", 60);
    const heard = await listen(store, "topic", signal);
    await stranger.publish("topic", "theirs");
    await store.publish("topic", "ours");
    assert.equal(await read(store, "key"), undefined);
    assert.equal((await store.increment("counter", 60)).count, 1);
    await hears(heard, ["ours"]);
  },
};

/**
 * Returns the tests that every store must pass, by name, for any test runner. `open` makes a store with the given
 * prefix. Two that it makes with one prefix must share their state, as those of two processes do.
 *
 * @example
 * const tests = storeTests((prefix) => etcdStore(client, { prefix }));
 * for (const [name, run] of Object.entries(tests)) test(name, run);
 */
export function storeTests(open: (prefix: string) => Store): Record<string, () => Promise<void>> {
  async function run(test: (setting: Setting) => Promise<void>): Promise<void> {
    const [prefix, ending] = [`test-${randomToken()}`, new AbortController()];
    try {
      await test({ store: open(prefix), twin: open(prefix), stranger: open(`${prefix}2`), signal: ending.signal });
    } finally {
      ending.abort();
    }
  }
  return Object.fromEntries(Object.entries(CONTRACT).map(([name, test]) => [name, () => run(test)]));
}
