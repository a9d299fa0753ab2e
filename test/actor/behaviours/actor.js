import assert from "node:assert/strict";
import { Actor, ClosedError, RemoteError } from "utopia-fetch/actor";
import { sleep } from "utopia-fetch/concurrency";
import { fixture, spawn } from "./spawn.js";

const newProgress = () => new Int32Array(new SharedArrayBuffer(4));

async function progressAfter(progress, previous) {
  while (Atomics.load(progress, 0) === previous) await sleep(1);
  return Atomics.load(progress, 0);
}

async function failureOf(actor) {
  const error = await actor.take().then(assert.fail, (error) => error);
  assert.ok(error instanceof RemoteError && error.actor === actor, String(error));
  await assert.rejects(actor.take(), ClosedError);
  return error;
}

export const actors = {
  async "runs the default function with its arguments, and take gets its result once"() {
    const actor = Actor.spawn(fixture("roles.js"), { args: ["introduce", 1, new Map([["a", 2n]])], name: "ada" });
    assert.deepEqual(await actor.take(), { name: "ada", args: [1, new Map([["a", 2n]])] });
    await assert.rejects(actor.take(), ClosedError);
    assert.throws(() => actor.send(1), /"ada" takes no more messages: it has ended/);
  },

  async "runs a TypeScript module with no build"() {
    const actor = Actor.spawn(fixture("typed.ts"));
    actor.send(21);
    assert.equal(await actor.take(), 42);
  },

  async "receiveIf picks a message, and leaves the others in order"() {
    const actor = spawn("picky");
    for (const number of [1, 2, 3, 4]) actor.send(number);
    assert.deepEqual(await actor.take(), [3, 2, "SyntaxError", 1, 4]);
  },

  async "yield waits until its value is taken"() {
    const progress = newProgress();
    const actor = spawn("rendezvous", progress);
    await progressAfter(progress, 0);
    await sleep(20);
    assert.equal(Atomics.load(progress, 0), 1);
    assert.equal(await actor.take(), "offer");
    assert.equal(await progressAfter(progress, 1), 2);
  },

  async "selects side by side get every value of every actor, once and in order"() {
    const all = ["a", "b", "c"].map((label) => spawn("count", label, 20));
    const taken = new Map(all.map((actor) => [actor, []]));
    const drain = async () => {
      while (true) await Actor.select(all).then(({ actor, value }) => taken.get(actor).push(value));
    };
    await Promise.all([assert.rejects(drain(), ClosedError), assert.rejects(drain(), ClosedError)]);
    const expected = ["a", "b", "c"].map((label) => Array.from({ length: 21 }, (_, number) => label + number));
    assert.deepEqual([...taken.values()], expected);
  },

  async "a cancelled take or select loses no value"() {
    const actor = spawn("echo");
    const controller = new AbortController();
    const waits = [actor.take({ signal: controller.signal }), Actor.select([actor], { signal: controller.signal })];
    actor.send("kept");
    controller.abort(new Error("gone"));
    await Promise.all(waits.map((wait) => assert.rejects(wait, /gone/)));
    assert.equal(await actor.take(), "kept");
    actor.terminate();
  },

  async "a cancelled yield is withdrawn, and a cancelled receive loses no message"() {
    const progress = newProgress();
    const actor = spawn("impatient", progress);
    await progressAfter(progress, 0);
    actor.send("kept");
    assert.deepEqual(await actor.take(), ["TimeoutError", "TimeoutError", "kept"]);
  },

  async "after closeIncoming the mailbox drains, and then both ends get ClosedError"() {
    const [echo, waiting] = [spawn("echo"), spawn("receiveClosed")];
    echo.send("last");
    echo.closeIncoming();
    waiting.closeIncoming();
    assert.throws(() => echo.send("late"), ClosedError);
    assert.deepEqual([await echo.take(), await echo.take(), await waiting.take()], ["last", "drained", true]);
  },

  async "after closeOutgoing both take and a waiting yield get ClosedError"() {
    const progress = newProgress();
    const actor = spawn("rendezvous", progress);
    await progressAfter(progress, 0);
    actor.closeOutgoing();
    await assert.rejects(actor.take(), ClosedError);
    assert.equal(await progressAfter(progress, 1), 3);
  },

  async "terminate ends a waiting take"() {
    const actor = spawn("echo");
    const taking = actor.take();
    actor.terminate();
    await assert.rejects(taking, ClosedError);
    assert.throws(() => actor.send(1), /terminated/);
  },

  async "a throw arrives as a RemoteError with its cause"() {
    const { message, cause } = await failureOf(spawn("fail"));
    assert.equal(message, 'Actor "roles.js" failed: RangeError: too far');
    assert.ok(cause instanceof RangeError);
    assert.deepEqual([cause.code, cause.cause.message], ["FAR", "the root"]);
    assert.match(cause.stack, /roles\.js/);
  },

  async "a crash arrives as a RemoteError, after what was yielded before it"() {
    const actor = spawn("crash");
    assert.equal(await actor.take(), "last words");
    assert.equal((await failureOf(actor)).cause.name, "SyntaxError");
    assert.match((await failureOf(spawn("exit"))).message, /exited with code 3/);
  },

  async "a module that is missing, or has no default function, is a RemoteError"() {
    assert.match((await failureOf(Actor.spawn(fixture("missing.js")))).cause.message, /missing\.js/);
    assert.match((await failureOf(Actor.spawn(fixture("no-default.js")))).message, /export a function as its default/);
  },

  async "checks its arguments"() {
    assert.throws(() => Actor.spawn("./roles.js"), /new URL\(/);
    assert.throws(() => Actor.spawn(fixture("roles.js"), { args: 1 }), /args must be an array/);
    assert.throws(() => Actor.spawn(fixture("roles.js"), { arguments: [] }), /no option "arguments"/);
    await assert.rejects(Actor.select([]), /one actor or more/);
  },
};
