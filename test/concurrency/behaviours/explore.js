import assert from "node:assert/strict";
import {
  DeadlockError,
  ExplorationError,
  explore,
  Mutex,
  Queue,
  sleep,
  task,
  withScheduler,
} from "utopia-fetch/concurrency";

const failureOf = (scenario, options) => explore(scenario, options).then(assert.fail, (error) => error);

export const exploring = {
  async "spawning, sleeping, blocking and waking go through the scheduler of the scope"() {
    const events = [];
    const note = (event, run) => {
      events.push(event);
      run?.();
      return () => events.push(`${event} ended`);
    };
    const scheduler = {
      spawn: (start) => note("spawn", start),
      sleep: (milliseconds, resume) => note(`sleep ${milliseconds}`, resume),
      block: (operation) => note(operation),
      wake: (resume) => note("wake", resume),
    };
    const queue = new Queue();
    const popped = withScheduler(scheduler, () => task(() => sleep(60_000).then(() => queue.pop())));
    await task(() => sleep(1).then(() => queue.push("item")));
    assert.equal(await popped, "item");
    assert.deepEqual(events, ["spawn", "sleep 60000", "Queue.pop", "Queue.pop ended", "wake"]);
    assert.throws(() => withScheduler({ spawn() {} }, () => {}), /sleep is missing/);
  },

  async "explore runs in virtual time"() {
    const day = 86_400_000;
    await explore(
      async ({ now }) => {
        const times = [];
        await Promise.all([3, 1, 2].map((days) => task(() => sleep(days * day).then(() => times.push(now() / day)))));
        assert.deepEqual(times, [1, 2, 3]);
      },
      { runs: 5 },
    );
  },

  async "explore tries every order of three tasks, and the same ones for the same seeds"() {
    const ordersFrom = async (seed) => {
      const orders = [];
      const scenario = async () => {
        const order = [];
        await Promise.all([..."abc"].map((name) => task(() => order.push(name))));
        orders.push(order.join(""));
      };
      await explore(scenario, { seed, runs: 40 });
      return orders;
    };
    const orders = await ordersFrom(7);
    assert.deepEqual([orders.length, new Set(orders).size], [40, 6]);
    assert.deepEqual(await ordersFrom(7), orders);
  },

  async "explore reports the seed of a race between plain awaits, and the seed replays it"() {
    const scenario = async () => {
      const mutex = new Mutex();
      let count = 0;
      const add = async () => {
        const seen = await mutex.synchronize(() => count);
        await mutex.synchronize(() => {
          count = seen + 1;
        });
      };
      await Promise.all([task(add), task(add)]);
      assert.equal(count, 2, "an update was lost");
    };
    const error = await failureOf(scenario);
    assert.ok(error instanceof ExplorationError);
    assert.match(error.message, new RegExp(`seed: ${error.seed}, runs: 1[^]*an update was lost`));
    assert.match((await failureOf(scenario, { seed: error.seed, runs: 1 })).cause.message, /an update was lost/);
  },

  async "explore reports a deadlock, and who waits in it"() {
    const { cause } = await failureOf(() => {
      const [left, right] = [new Mutex(), new Mutex()];
      const both = (first, second) => first.synchronize(() => sleep(0).then(() => second.synchronize(() => {})));
      const deposit = () => both(left, right);
      const refund = () => both(right, left);
      return Promise.all([task(deposit), task(refund)]);
    });
    assert.ok(cause instanceof DeadlockError);
    for (const name of ["deposit", "refund"])
      assert.match(cause.message, new RegExp(`"${name}\\d*" waits in Mutex.lock`));
  },

  async "explore bears with a short real wait, and reports one that never ends"() {
    await explore(() => new Promise((resolve) => setTimeout(resolve, 2)), { runs: 2 });
    assert.match((await failureOf(() => new Promise(() => {}))).message, /scheduler cannot see/);
  },

  async "explore checks its options"() {
    await assert.rejects(explore(assert.fail, { runs: 0 }), /runs must be/);
    await assert.rejects(explore(assert.fail, { seed: "a" }), /seed must be/);
  },
};
