import assert from "node:assert/strict";
import { createApp, mount } from "utopia-fetch";
import { isolate, RemoteError } from "utopia-fetch/actor";
import { sleep } from "utopia-fetch/concurrency";
import { fixture } from "./spawn.js";

function start(options, module = "handler.js") {
  const layer = isolate(fixture(module), { size: 1, ...options });
  const ask = (path, init) => layer(new Request(`http://localhost${path}`, init), assert.fail);
  return { ask, threadOf: async (path = "/thread") => (await ask(path)).text() };
}

export const isolating = {
  async "bodies, headers and status cross intact"() {
    const { ask } = start();
    const bytes = Uint8Array.from({ length: 1_000_003 }, (_, index) => index * 7);
    const body = new Blob([bytes]).stream();
    const response = await ask("/echo?a=1", { method: "PUT", body, duplex: "half", headers: { "x-sent": "yes" } });
    assert.deepEqual([response.status, response.statusText], [201, "Made"]);
    assert.equal(response.headers.get("x-seen"), "PUT http://localhost/echo?a=1 yes");
    assert.deepEqual(response.headers.getSetCookie(), ["a=1", "b=2"]);
    assert.ok(Buffer.from(await response.arrayBuffer()).equals(bytes));

    const form = new FormData();
    form.set("file", new Blob(["grüße"]), "note.txt");
    assert.equal(await (await ask("/form", { method: "POST", body: form })).json(), "grüße");
    assert.equal((await ask("/empty", { method: "POST" })).status, 204);
  },

  async "runs an app under mount"() {
    const app = createApp(mount("/heavy", isolate(fixture("app.js"))));
    assert.equal(await (await app.fetch(new Request("http://localhost/heavy/sum"))).text(), "app at /sum");
  },

  async "uses as many threads as its size, and the main thread goes on meanwhile"() {
    const { threadOf } = start({ size: 2 });
    const computing = Promise.all([1, 2, 3].map(() => threadOf("/compute")));
    assert.equal(await Promise.race([computing, sleep(1).then(() => "free")]), "free");
    assert.equal(new Set(await computing).size, 2);
  },

  async "a full queue answers 503, and a visitor who leaves makes room"() {
    const { ask } = start({ queue: 1 });
    const controller = new AbortController();
    const [running, leaving] = [ask("/compute"), ask("/exit", { signal: controller.signal })];
    const refused = await ask("/thread");
    assert.deepEqual([refused.status, refused.headers.get("retry-after")], [503, "1"]);
    controller.abort();
    await leaving;
    const [first, second] = await Promise.all([running, ask("/thread")]);
    assert.deepEqual([second.status, await second.text()], [200, await first.text()]);
  },

  async "a handler that throws keeps its thread"() {
    const { ask, threadOf } = start();
    const before = await threadOf();
    await assert.rejects(ask("/throw"), (error) => error instanceof RemoteError && error.cause instanceof SyntaxError);
    await assert.rejects(ask("/nothing"), /gave no Response/);
    assert.equal((await ask("/throw-response")).status, 403);
    assert.equal(await threadOf(), before);
  },

  async "a crashed thread is replaced, and the request behind it is served"() {
    const { ask, threadOf } = start();
    for (const path of ["/exit", "/crash"]) {
      const before = await threadOf();
      const [, after] = await Promise.all([assert.rejects(ask(path), RemoteError), threadOf()]);
      assert.match(after, /^\d+$/);
      assert.notEqual(after, before);
    }
  },

  async "a handler that runs out of time gets 504, and its thread is replaced"() {
    const { ask, threadOf } = start({ timeout: 700 });
    const before = await threadOf();
    assert.equal((await ask("/stall")).status, 504);
    const after = await threadOf();
    assert.match(after, /^\d+$/);
    assert.notEqual(after, before);
  },

  async "a body over the limit gets 413"() {
    const { ask } = start({ bodyLimit: 4 });
    assert.equal((await ask("/echo", { method: "POST", body: "12345" })).status, 413);
    assert.equal((await ask("/echo", { method: "POST", body: "1234" })).status, 201);
  },

  async "a module with no handler fails each request with the mend"() {
    const { ask } = start({}, "no-default.js");
    await Promise.all([1, 2].map(() => assert.rejects(ask("/"), /no-default\.js has no fetch handler/)));
  },

  "checks its options"() {
    for (const [name, value] of Object.entries({ size: 0, queue: -1, timeout: "1s", bodyLimit: 1.5 })) {
      assert.throws(() => start({ [name]: value }), new RegExp(`${name} must be a whole number`));
    }
    assert.throws(() => start({ threads: 2 }), /no option "threads"/);
  },
};
