import assert from "node:assert/strict";
import { isShareable, makeShareable } from "utopia-fetch/actor";
import { spawn } from "./spawn.js";

export const values = {
  async "are copied as they were when sent, cycles included"() {
    const actor = spawn("echo");
    const value = { bytes: new Uint8Array([1, 2]), when: new Date(5), blob: new Blob(["text"]) };
    value.self = value;
    actor.send(value);
    value.bytes[0] = 9;
    const copy = await actor.take().finally(() => actor.terminate());
    assert.deepEqual([[...copy.bytes], copy.when, await copy.blob.text()], [[1, 2], new Date(5), "text"]);
    assert.equal(copy.self, copy);
  },

  async "are moved in both directions with move, but for a view of part of a buffer"() {
    const actor = spawn("moveBack");
    const [bytes, whole] = [new Uint8Array([1, 2, 3]), new Uint8Array(8)];
    actor.send({ bytes, part: whole.subarray(2) }, { move: true });
    assert.deepEqual([bytes.byteLength, whole.byteLength], [0, 8]);
    assert.deepEqual([[...(await actor.take())], await actor.take()], [[1, 2, 3], 0]);
  },

  async "a port is moved"() {
    const actor = spawn("answerPort");
    const { port1, port2 } = new MessageChannel();
    const heard = new Promise((resolve) => {
      port1.onmessage = ({ data }) => resolve(data);
    });
    actor.send({ port: port2 }, { move: true });
    assert.equal(await heard, "hello");
    port1.close();
    actor.terminate();
  },

  async "a stream is moved where the runtime can, and named where it cannot"() {
    const actor = spawn("readStream");
    const stream = new Blob(["flowing"]).stream();
    try {
      assert.throws(() => actor.send(stream), /message is a ReadableStream.*move: true/);
      if ("Bun" in globalThis) return assert.throws(() => actor.send(stream, { move: true }), /is a ReadableStream/);
      actor.send(stream, { move: true });
      assert.equal(await actor.take(), "flowing");
    } finally {
      actor.terminate();
    }
  },

  async "one that cannot be sent gets an error that names it"() {
    const actor = spawn("echo");
    const cases = [
      [{ user: { greet() {} } }, "message.user.greet is a function"],
      [[1, [Symbol("s")]], "message[1][0] is a symbol"],
      [new Map([["home page", new URL("http://localhost/")]]), 'message["home page"] is a URL'],
      [{ request: new Request("http://localhost/") }, "message.request is a Request"],
      [{ later: Promise.resolve() }, "message.later is a Promise"],
      [{ state: new Proxy({}, {}) }, "message.state is an Object"],
    ];
    try {
      for (const [value, text] of cases)
        assert.throws(
          () => actor.send(value),
          (error) => error.message.includes(text),
        );
    } finally {
      actor.terminate();
    }
    assert.throws(() => spawn("echo", () => {}), /args\[1\] is a function/);
    await assert.rejects(spawn("returnFunction").take(), /result\.callback is a function/);
  },

  "makeShareable freezes deeply, and isShareable checks"() {
    const value = { list: [{}], map: new Map([["key", {}]]), set: new Set([[]]), when: new Date(0) };
    value.self = value;
    assert.equal(isShareable(value), false);
    assert.equal(makeShareable(value), value);
    assert.equal(isShareable(makeShareable(value)), true);
    const changes = [
      () => value.list.push(1),
      () => Object.assign(value.list[0], { a: 1 }),
      () => Object.assign(value.map.get("key"), { a: 1 }),
      () => value.map.set("other", 1),
      () => value.set.clear(),
      () => value.when.setFullYear(2000),
    ];
    for (const change of changes) assert.throws(change, TypeError);
    const shareable = [1, "text", null, new Int32Array(new SharedArrayBuffer(4))];
    const unshareable = [Object.freeze({ list: [] }), Object.freeze(new Map()), new Uint8Array(1), () => {}];
    assert.ok(shareable.every(isShareable) && !unshareable.some(isShareable));
  },

  "makeShareable names what it cannot freeze, and then freezes nothing"() {
    const value = { inner: {}, image: { bytes: new Uint8Array(1) } };
    assert.throws(() => makeShareable(value), /value\.image\.bytes is a Uint8Array/);
    assert.equal(Object.isFrozen(value.inner), false);
  },

  async "a shareable value arrives frozen"() {
    const actor = spawn("frozen");
    actor.send(makeShareable({ inner: new Map() }));
    assert.equal(await actor.take(), true);
  },
};
