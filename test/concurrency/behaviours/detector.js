import assert from "node:assert/strict";
import { createApp } from "utopia-fetch";
import {
  enableRaceDetection,
  Monitor,
  Mutex,
  sleep,
  task,
  tasks,
  ViolationError,
  watch,
} from "utopia-fetch/concurrency";

class Connection {
  #sent = 0;
  get sent() {
    return this.#sent;
  }
  set sent(count) {
    this.#sent = count;
  }
  async read() {
    await sleep(1);
  }
  async write() {
    await sleep(1);
    return ++this.#sent;
  }
  close() {
    this.#sent = -1;
    return this;
  }
}

/** Starts each function as a task, and gives the first violation among them, if there is one. */
async function race(...runs) {
  const outcomes = await Promise.allSettled(runs.map((run) => task(run)));
  const error = outcomes.find(({ status }) => status === "rejected")?.reason;
  if (error && !(error instanceof ViolationError)) throw error;
  return error;
}

const twice = (run) => race(run, run);

const readThenWrite = (read, write) => async () => {
  const seen = read();
  await sleep(1);
  write(seen);
};

const increment = (state, key = "count") =>
  readThenWrite(
    () => state[key],
    (seen) => Object.assign(state, { [key]: seen + 1 }),
  );

const whileOn = {
  async "reports two tasks inside an object's methods at once"() {
    const connection = watch(new Connection());
    const error = await race(connection.read.bind(connection), () => connection.close());
    assert.deepEqual(
      [error.kind, error.object, error.member, error.other.member],
      ["overlap", "Connection", "close", "read"],
    );
    assert.equal(connection.sent, 0);
  },

  async "reports a write to a property that another task has changed since the read, and stops it"() {
    const state = watch({ count: 0 }, { name: "totals" });
    const error = await twice(increment(state));
    assert.deepEqual([error.kind, error.object, error.member, state.count], ["stale-write", "totals", "count", 1]);
  },

  async "reports lazy set-up, and a change that a method made"() {
    const state = watch({});
    const setUp = readThenWrite(
      () => "client" in state,
      () => Object.assign(state, { client: {} }),
    );
    assert.equal((await twice(setUp)).member, "client");
    const connection = watch(new Connection());
    assert.equal((await race(increment(connection, "sent"), () => connection.close())).member, "sent");
  },

  async "lets tasks take turns, read afresh, write blind and use different properties"() {
    const connection = watch(new Connection());
    const state = watch({ count: 0, other: 0 });
    for (const run of [() => connection.write(), increment(state)])
      assert.equal((await race(run)) ?? (await race(run)), undefined);
    const afresh = readThenWrite(
      () => state.count,
      () => state.count++,
    );
    assert.equal(await twice(afresh), undefined);
    assert.equal(await twice(() => sleep(1).then(() => Object.assign(state, { other: Math.random() }))), undefined);
    assert.equal(await race(increment(state), increment(state, "other")), undefined);
    assert.equal(await race(() => Promise.all([connection.read(), connection.write()])), undefined);
    assert.equal(state.count, 5);
  },

  async "a method that throws is no longer inside"() {
    const flaky = watch({ now: () => assert.fail("oops"), later: async () => assert.fail("oops"), fine() {} });
    await assert.rejects(race(() => flaky.now()));
    await assert.rejects(race(() => flaky.later()));
    assert.equal(await race(() => flaky.fine()), undefined);
  },

  async "allows access under one lock, but not under a lock each"() {
    const state = watch({ count: 0 });
    const mutex = new Mutex();
    assert.equal(await twice(() => mutex.synchronize(increment(state))), undefined);
    assert.equal((await twice(() => new Mutex().synchronize(increment(state)))).member, "count");
  },

  async "allows a method that waits on a condition of the monitor held around it"() {
    const monitor = new Monitor();
    const condition = monitor.newCondition();
    const gate = watch({ pass: () => condition.wait(), open: () => condition.signal() });
    const under = (method) => () => monitor.synchronize(() => gate[method]());
    assert.equal(await race(under("pass"), under("open")), undefined);
  },

  async "allows methods that do their own locking, but not one beside them that does none"() {
    const mutex = new Mutex();
    const store = watch({ save: () => mutex.synchronize(() => sleep(1)), wipe: () => sleep(1) });
    const save = () => store.save();
    assert.equal(await twice(save), undefined);
    assert.equal((await race(save, () => store.wipe())).member, "wipe");
  },

  async "rules name safe methods and properties"() {
    const connection = watch(new Connection(), { safe: ["read", "sent"] });
    const [read, write] = [() => connection.read(), () => connection.write()];
    assert.equal(await race(read, read, write, increment(connection, "sent")), undefined);
    assert.equal((await twice(write)).member, "write");
  },

  async "under separate guards a read may overlap a write, but not a read or an unguarded method"() {
    const connection = watch(new Connection(), { guards: { read: "reading", write: "writing" } });
    const read = () => connection.read();
    assert.equal(await race(read, () => connection.write()), undefined);
    assert.equal((await twice(read)).member, "read");
    assert.equal((await race(read, () => connection.close())).member, "close");
  },

  async "a class carries rules, which its subclasses inherit and watch adds to"() {
    class Pooled extends Connection {
      static raceRules = { safe: ["read"] };
    }
    const pooled = watch(new (class Replica extends Pooled {})(), { safe: ["close"] });
    const read = () => pooled.read();
    assert.equal(await race(read, read, pooled.write.bind(pooled), () => pooled.close()), undefined);
    assert.equal((await twice(() => pooled.write())).object, "Replica");
  },

  async "frozen objects are exempt, even when frozen later"() {
    const frozen = Object.freeze(new Connection());
    assert.equal(watch(frozen), frozen);
    for (const object of [new Connection(), { read: () => sleep(1) }]) {
      const later = Object.freeze(watch(object));
      assert.equal(await twice(() => later.read()), undefined);
    }
  },

  async "a watched object works as before, private fields and chaining included"() {
    const original = new Connection();
    const connection = watch(original);
    await task(async () => {
      assert.deepEqual([await connection.write(), connection.sent], [1, 1]);
      assert.ok(connection.close() === connection && connection.constructor === Connection);
      assert.ok(watch(original) === connection && watch(connection) === connection);
      const map = watch(new Map()).set("a", 1).set("b", 2);
      assert.deepEqual([map.size, [...map.keys()], Object.fromEntries(map)], [2, ["a", "b"], { a: 1, b: 2 }]);
      const list = watch([3, 1, race]);
      assert.ok(Array.isArray(list) && list.pop() === race);
      assert.equal(JSON.stringify(list.sort()), "[1,3]");
    });
  },

  async "the entries of a Map or a Set count as properties"() {
    const map = watch(new Map());
    const memoize = (key) =>
      readThenWrite(
        () => map.get(key),
        () => map.set(key, {}),
      );
    assert.equal(await race(memoize("a"), memoize("b")), undefined);
    assert.match((await twice(memoize("c"))).message, /wrote Map\["c"\]/);
    assert.equal((await race(memoize("c"), () => map.clear())).kind, "stale-write");
    const names = watch(new Set());
    const claim = readThenWrite(
      () => names.has("ada"),
      () => names.add("ada"),
    );
    assert.equal((await twice(claim)).member, '["ada"]');
  },

  async "a Map of promises, the safe way to memoize, is not reported"() {
    const cache = watch(new Map());
    const load = () => cache.get("key") ?? cache.set("key", sleep(1)).get("key");
    assert.equal(await race(load, load, load), undefined);
  },

  async "an array reports a stale item or length, and lets anyone append"() {
    const seats = watch([0]);
    assert.equal((await twice(increment(seats, 0))).member, "[0]");
    assert.equal(await twice(() => sleep(1).then(() => seats.push(1))), undefined);
    const book = readThenWrite(
      () => seats.length,
      () => seats.push(1),
    );
    assert.equal((await twice(book)).member, "length");
  },

  async "the error names the object, the member, both requests and both stacks, also as JSON"() {
    const state = watch({ count: 0 }, { name: "totals" });
    const writers = {
      "/first": function writeFirst(count) {
        state.count = count;
      },
      "/second": function writeSecond(count) {
        state.count = count;
      },
    };
    const app = createApp(tasks(), async (request) => {
      const write = writers[new URL(request.url).pathname];
      const work = readThenWrite(() => state.count + 1, write);
      return Response.json((await race(work)) ?? null);
    });
    const ask = async (path) => (await app.fetch(new Request(`http://localhost${path}?token=secret`))).json();
    const [, report] = await Promise.all([ask("/first"), ask("/second")]);
    assert.deepEqual(
      [report.name, report.other.request, report.current.request],
      ["ViolationError", "GET /first", "GET /second"],
    );
    assert.match(report.other.stack, /^ +at .*writeFirst/);
    assert.match(report.current.stack, /^ +at .*writeSecond/);
    assert.match(report.message, /GET \/second.*totals\.count.*GET \/first.*Mutex.*writeFirst.*writeSecond/s);
    assert.doesNotMatch(JSON.stringify(report), /secret/);
  },

  "checks its rules"() {
    assert.throws(() => watch(1), /give an object/);
    assert.throws(() => watch({}, { safe: "read" }), /safe must be/);
    assert.throws(() => watch({}, { guards: ["read"] }), /guards must/);
    assert.throws(() => watch(new Connection(), { guards: { raed: "reading" } }), /"raed", which Connection does not/);
  },
};

const withDetection = (behaviour) => async () => {
  const disable = enableRaceDetection();
  try {
    await behaviour();
  } finally {
    disable();
  }
};

export const detector = {
  ...Object.fromEntries(Object.entries(whileOn).map(([name, behaviour]) => [name, withDetection(behaviour)])),

  async "when detection is off, watch returns the object itself and nothing is reported"() {
    const state = { count: 0 };
    assert.equal(watch(state), state);
    const disable = enableRaceDetection();
    const watched = watch(state);
    disable();
    assert.equal(await twice(increment(watched)), undefined);
  },
};
