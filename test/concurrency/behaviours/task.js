import assert from "node:assert/strict";
import { createApp } from "utopia-fetch";
import { sleep, TaskLocal, task, tasks } from "utopia-fetch/concurrency";

export const tasking = {
  async "gives a promise of its function's result or error"() {
    assert.equal(await task(() => 1), 1);
    assert.equal(await task(async () => 2), 2);
    await assert.rejects(
      task(() => assert.fail("thrown at once")),
      /thrown at once/,
    );
    assert.throws(() => task(Promise.resolve()), /give a function/);
  },

  async "a child starts with its parent's values, and neither sees the other's later changes"() {
    const local = new TaskLocal();
    await task(async () => {
      local.set("first");
      const child = task(async () => {
        await sleep(1);
        const inherited = local.get();
        local.set("child");
        return [inherited, await task(() => local.get())];
      });
      local.set("second");
      assert.deepEqual(await child, ["first", "child"]);
      assert.equal(local.get(), "second");
    });
  },

  "outside a task a local has no value, and setting it names the mend"() {
    const local = new TaskLocal();
    assert.equal(local.get(), undefined);
    assert.throws(() => local.set(1), /needs a task.*tasks\(\)/);
  },

  async "tasks() keeps the values of overlapping requests apart"() {
    const user = new TaskLocal();
    const app = createApp(tasks(), async (request) => {
      user.set(new URL(request.url).pathname);
      await sleep(1);
      return new Response(user.get());
    });
    const ask = async (path) => (await app.fetch(new Request(`http://localhost${path}`))).text();
    assert.deepEqual(await Promise.all([ask("/ada"), ask("/bob")]), ["/ada", "/bob"]);
  },

  "tasks() adds no promise to a request that needs none"() {
    const app = createApp(tasks(), () => new Response("now"));
    assert.equal(app.fetch(new Request("http://localhost/")).status, 200);
  },

  async "sleep can be cancelled, and checks its arguments"() {
    const controller = new AbortController();
    const sleeping = sleep(600_000, { signal: controller.signal });
    controller.abort(new Error("enough"));
    await assert.rejects(sleeping, /enough/);
    for (const time of [-1, Number.NaN, Infinity, "1"]) await assert.rejects(sleep(time), /give milliseconds/);
    await assert.rejects(sleep(1, controller.signal), /as \{ signal \}/);
  },
};
