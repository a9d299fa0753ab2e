import assert from "node:assert/strict";
import { Monitor, sleep, task } from "utopia-fetch/concurrency";

function create() {
  const monitor = new Monitor();
  return { monitor, condition: monitor.newCondition() };
}

export const monitor = {
  async "its owner can enter again, and it is free after the last exit"() {
    const { monitor } = create();
    await task(async () => {
      await monitor.lock();
      assert.equal(monitor.tryLock(), true);
      assert.equal(await monitor.synchronize(() => monitor.synchronize(() => "deep")), "deep");
      monitor.unlock();
      assert.equal(await task(() => monitor.tryLock()), false);
      monitor.unlock();
      assert.equal(monitor.locked, false);
    });
  },

  async "wait lets go of every level, and takes them all back"() {
    const { monitor, condition } = create();
    const waiter = monitor.synchronize(async () => {
      await monitor.synchronize(() => condition.wait());
      return monitor.owned;
    });
    await monitor.synchronize(() => condition.signal());
    assert.equal(await waiter, true);
    assert.equal(monitor.locked, false);
  },

  async "signal wakes the longest waiter, and broadcast the rest"() {
    const { monitor, condition } = create();
    const woken = [];
    const waiters = [0, 1, 2].map((id) => monitor.synchronize(() => condition.wait().then(() => woken.push(id))));
    await monitor.synchronize(() => condition.signal());
    await sleep(1);
    assert.deepEqual(woken, [0]);
    await monitor.synchronize(() => condition.broadcast());
    await Promise.all(waiters);
    assert.deepEqual(woken, [0, 1, 2]);
  },

  async "waitWhile and waitUntil test again after each wake-up"() {
    const { monitor, condition } = create();
    let level = 0;
    const seen = Promise.all([
      monitor.synchronize(() => condition.waitWhile(() => level < 2).then(() => level)),
      monitor.synchronize(() => condition.waitUntil(async () => level === 3).then(() => level)),
    ]);
    while (level < 3) {
      await sleep(1);
      await monitor.synchronize(() => {
        level++;
        condition.broadcast();
      });
    }
    assert.deepEqual(await seen, [2, 3]);
  },

  async "a cancelled wait holds the monitor again, and the wake-up goes to the next"() {
    const { monitor, condition } = create();
    const controller = new AbortController();
    const cancelled = monitor.synchronize(() =>
      condition.wait({ signal: controller.signal }).catch(() => monitor.owned),
    );
    const patient = monitor.synchronize(() => condition.wait().then(() => "woken"));
    await monitor.synchronize(() => {
      controller.abort();
      condition.signal();
    });
    assert.deepEqual(await Promise.all([cancelled, patient]), [true, "woken"]);
  },

  async "a wait that nobody awaited does not keep the monitor"() {
    const { monitor, condition } = create();
    let forgotten;
    await monitor.synchronize(() => {
      forgotten = condition.wait();
    });
    await monitor.synchronize(() => condition.signal());
    await forgotten;
    assert.equal(monitor.locked, false);
  },

  async "a condition refuses anyone who does not hold the monitor"() {
    const { condition } = create();
    for (const method of ["wait", "waitWhile", "waitUntil", "signal", "broadcast"]) {
      await assert.rejects(async () => condition[method](), new RegExp(`${method} needs its Monitor held`));
    }
  },
};
