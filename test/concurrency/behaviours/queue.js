import assert from "node:assert/strict";
import { ClosedError, Queue, sleep } from "utopia-fetch/concurrency";

export const queue = {
  async "gives items in order, to those who waited in order"() {
    const queue = new Queue();
    const early = [queue.pop(), queue.pop()];
    for (const item of [1, undefined, 3, undefined]) await queue.push(item);
    assert.equal(queue.size, 2);
    assert.deepEqual(await Promise.all([...early, queue.pop(), queue.pop()]), [1, undefined, 3, undefined]);
  },

  async "push waits for room under a limit"() {
    const queue = new Queue({ limit: 1 });
    const pushed = [];
    for (const item of ["a", "b", "c"]) queue.push(item).then(() => pushed.push(item));
    await sleep(1);
    assert.deepEqual(pushed, ["a"]);
    assert.equal(await queue.pop(), "a");
    await sleep(1);
    assert.deepEqual([pushed, queue.size], [["a", "b"], 1]);
    assert.deepEqual([await queue.pop(), await queue.pop()], ["b", "c"]);
  },

  async "a closed queue drains, and takes nothing more"() {
    const queue = new Queue({ limit: 2 });
    await Promise.all([queue.push(1), queue.push(2)]);
    const waiting = queue.push(3);
    queue.close();
    await assert.rejects(waiting, ClosedError);
    await assert.rejects(queue.push(4), ClosedError);
    const drained = [];
    for await (const item of queue) drained.push(item);
    assert.deepEqual([drained, queue.closed], [[1, 2], true]);
    await assert.rejects(queue.pop(), ClosedError);
  },

  async "closing ends the pops and loops that wait"() {
    const queue = new Queue();
    const [popping, looping] = [queue.pop(), queue.values().next()];
    queue.close();
    await assert.rejects(popping, ClosedError);
    assert.equal((await looping).done, true);
  },

  async "a cancelled pop or loop takes no item, and a cancelled push adds none"() {
    const [empty, full] = [new Queue(), new Queue({ limit: 1 })];
    await full.push("first");
    const controller = new AbortController();
    const { signal } = controller;
    const waits = [empty.pop({ signal }), empty.values({ signal }).next(), full.push("second", { signal })];
    controller.abort(new Error("gone"));
    await Promise.all([empty.push("kept"), ...waits.map((wait) => assert.rejects(wait, /gone/))]);
    assert.deepEqual([await empty.pop(), await full.pop(), full.size], ["kept", "first", 0]);
  },

  async "a pop that has been handed an item keeps it, though its signal follows at once"() {
    const queue = new Queue();
    const controller = new AbortController();
    const popping = queue.pop({ signal: controller.signal });
    queue.push("mine");
    controller.abort();
    assert.equal(await popping, "mine");
  },

  "checks its options"() {
    for (const limit of [0, -1, 1.5, "2"]) assert.throws(() => new Queue({ limit }), /limit must be a whole number/);
    assert.throws(() => new Queue({ size: 1 }), /no option "size"/);
  },
};
