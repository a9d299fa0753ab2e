import assert from "node:assert/strict";
import { createApp } from "utopia-fetch";
import { DeadlockError, Mutex, sleep, task, tasks } from "utopia-fetch/concurrency";

export const mutex = {
  async "serves first come first, one at a time, with no task around it"() {
    const mutex = new Mutex();
    const events = [];
    const visit = (number) =>
      mutex.synchronize(async () => {
        events.push(`in ${number}`);
        await sleep(3 - number);
        events.push(`out ${number}`);
        return number;
      });
    assert.deepEqual(await Promise.all([0, 1, 2].map(visit)), [0, 1, 2]);
    assert.deepEqual(events, ["in 0", "out 0", "in 1", "out 1", "in 2", "out 2"]);
  },

  async "a task that ends while it waits is passed over"() {
    const mutex = new Mutex();
    const first = mutex.synchronize(() => sleep(5));
    const [refused] = await task(() => [assert.rejects(mutex.lock(), /the task that asked has ended/)]);
    assert.equal(await mutex.synchronize(() => "next"), "next");
    await Promise.all([first, refused]);
    assert.equal(mutex.locked, false);
  },

  async "work that outlasts its task cannot take a free lock"() {
    const mutex = new Mutex();
    let late;
    await task(() => {
      late = sleep(1).then(async () => {
        assert.throws(() => mutex.tryLock(), /has ended/);
        await assert.rejects(mutex.lock(), /has ended/);
      });
    });
    await late;
    assert.equal(mutex.locked, false);
  },

  async "calls side by side in one task take turns"() {
    const mutex = new Mutex();
    const turn = () => mutex.synchronize(() => sleep(1).then(() => mutex.owned));
    assert.deepEqual(await task(() => Promise.all([turn(), turn()])), [true, true]);
  },

  async "nobody jumps the line between an unlock and the next owner's turn"() {
    const mutex = new Mutex();
    await task(async () => {
      await mutex.lock();
      const next = task(() => mutex.synchronize(() => "served"));
      mutex.unlock();
      assert.equal(mutex.tryLock(), false);
      assert.equal(await next, "served");
    });
  },

  async "is released by a throw or a rejection"() {
    const mutex = new Mutex();
    for (const run of [() => assert.fail("oops"), async () => assert.fail("oops")]) {
      await assert.rejects(mutex.synchronize(run), /oops/);
      assert.equal(mutex.locked, false);
    }
  },

  async "locking it again from inside is a DeadlockError"() {
    const mutex = new Mutex();
    const other = new Mutex();
    const again = () => mutex.synchronize(() => {});
    const ways = [
      () => mutex.synchronize(again),
      () => mutex.synchronize(() => sleep(1).then(() => other.synchronize(again))),
      () => task(() => mutex.synchronize(() => mutex.lock())),
      () => task(() => mutex.lock().then(() => mutex.lock())),
      () => task(() => mutex.lock().then(again)),
    ];
    for (const way of ways) await assert.rejects(way(), DeadlockError);
    assert.equal(mutex.locked, false);
  },

  async "locked and owned tell the holder from everyone else"() {
    const mutex = new Mutex();
    const state = () => [mutex.locked, mutex.owned];
    await task(async () => {
      assert.deepEqual(state(), [false, false]);
      assert.equal(mutex.tryLock(), true);
      assert.deepEqual(state(), [true, true]);
      assert.equal(mutex.tryLock(), false);
      assert.deepEqual(await task(state), [true, false]);
      mutex.unlock();
      assert.deepEqual(state(), [false, false]);
    });
  },

  async "only the owner may unlock"() {
    const mutex = new Mutex();
    assert.throws(() => mutex.unlock(), /not locked/);
    await mutex.synchronize(() => assert.throws(() => mutex.unlock(), /locked by synchronize/));
    await task(async () => {
      await mutex.lock();
      await task(() => assert.throws(() => mutex.unlock(), /another task holds it/));
      assert.equal(mutex.owned, true);
    });
  },

  async "ownership ends with the function, also for work that it left running"() {
    const mutex = new Mutex();
    let leftover;
    await mutex.synchronize(() => {
      leftover = sleep(1).then(async () => [mutex.owned, await mutex.synchronize(() => "again")]);
    });
    await mutex.synchronize(() => sleep(10));
    assert.deepEqual(await leftover, [false, "again"]);
  },

  async "a task or a request that ends lets go of what it locked"() {
    const mutex = new Mutex();
    await assert.rejects(task(() => mutex.lock().then(() => assert.fail("oops"))));
    assert.equal(mutex.locked, false);
    const app = createApp(tasks(), () => new Response(String(mutex.tryLock())));
    assert.equal(await app.fetch(new Request("http://localhost/")).text(), "true");
    assert.equal(mutex.locked, false);
  },

  async "lock and tryLock outside a task name the mend"() {
    await assert.rejects(new Mutex().lock(), /needs a task.*synchronize/);
    assert.throws(() => new Mutex().tryLock(), /needs a task/);
    await assert.rejects(new Mutex().synchronize(Promise.resolve()), /give a function/);
  },

  async "a cancelled waiter leaves the line, and those behind it are served"() {
    const mutex = new Mutex();
    const controller = new AbortController();
    const { signal } = controller;
    const first = mutex.synchronize(() => sleep(1));
    const cancelled = [mutex.synchronize(assert.fail, { signal }), task(() => mutex.lock({ signal }))];
    const last = mutex.synchronize(() => "served");
    controller.abort(new Error("gone"));
    await Promise.all([first, ...cancelled.map((wait) => assert.rejects(wait, /gone/))]);
    assert.equal(await last, "served");
    await assert.rejects(mutex.synchronize(assert.fail, { signal }), /gone/);
  },

  async "a long line does not overflow the stack"() {
    const mutex = new Mutex();
    let count = 0;
    mutex.synchronize(() => sleep(1));
    await Promise.all(Array.from({ length: 8_000 }, () => mutex.synchronize(() => count++)));
    assert.equal(count, 8_000);
  },
};
