import assert from "node:assert/strict";
import { explore, Monitor, Mutex, Queue, sleep, task } from "utopia-fetch/concurrency";

const several = (count, run) => Promise.all(Array.from({ length: count }, (_, index) => task(() => run(index))));

/** Options whose signal fires at a virtual time, in a race with all else that happens then. */
function cancelAt(milliseconds) {
  const controller = new AbortController();
  sleep(milliseconds).then(() => controller.abort("cancelled"));
  return { signal: controller.signal };
}

const unlessCancelled = (wait) => wait.catch((error) => assert.equal(error, "cancelled"));

export const interleavings = {
  "a mutex admits one at a time, in order of arrival, whoever gives up": () =>
    explore(async ({ seed }) => {
      const mutex = new Mutex();
      const served = [];
      let arrivals = 0;
      let inside = 0;
      await several(6, (index) => {
        const ticket = arrivals++;
        const options = index < 3 ? cancelAt((seed + index) % 4) : {};
        const work = async () => {
          assert.equal(++inside, 1);
          served.push(ticket);
          await sleep(1);
          inside--;
        };
        const byHand = () => mutex.lock(options).then(() => work().then(() => mutex.unlock()));
        return unlessCancelled(index % 2 ? mutex.synchronize(work, options) : byHand());
      });
      assert.deepEqual(served, served.toSorted());
      assert.ok(served.length >= 3 && !mutex.locked);
    }),

  "a monitor loses no wake-up to a waiter that gives up": () =>
    explore(async ({ seed }) => {
      const monitor = new Monitor();
      const freed = monitor.newCondition();
      let free = 1;
      await several(5, (index) => {
        const options = index < 2 ? cancelAt((seed + index) % 4) : {};
        const borrow = async () => {
          await monitor.synchronize(async () => {
            await freed.waitUntil(() => free > 0, options);
            assert.equal(--free, 0);
          });
          await sleep(1);
          await monitor.synchronize(() => {
            free++;
            freed.signal();
          });
        };
        return unlessCancelled(borrow());
      });
      assert.deepEqual([free, monitor.locked], [1, false]);
    }),

  "a queue delivers exactly what it accepted, whoever gives up and whenever it closes": () =>
    explore(async ({ seed }) => {
      const queue = new Queue({ limit: 1 + (seed % 2) });
      const [accepted, delivered] = [[], []];
      const produce = async (index) => {
        await sleep(index % 3);
        const pushing = queue.push(index, index % 2 ? cancelAt(seed % 2) : {});
        await pushing.then(
          () => accepted.push(index),
          (error) => assert.match(String(error), /cancelled|ClosedError/),
        );
        assert.ok(queue.size <= 2);
      };
      const consume = async (options) => {
        for await (const item of queue.values(options)) {
          delivered.push(item);
          await sleep(1);
        }
      };
      await Promise.all([
        several(9, produce),
        several(3, (index) => unlessCancelled(consume(index ? cancelAt(index) : {}))),
        sleep(1 + (seed % 5)).then(() => queue.close()),
      ]);
      assert.deepEqual(delivered.toSorted(), accepted.toSorted());
      assert.ok(accepted.length > 0);
    }),
};
