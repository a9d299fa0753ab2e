import Iron from "@hapi/iron";
import express from "express";
import { Hono } from "hono";
import { createApp, endSessions, errorPages, getSession, session } from "utopia-fetch";
import { toHono } from "utopia-fetch/hono";
import { getRequest, toNode } from "utopia-fetch/node";
import { createStore, memoryStore } from "utopia-fetch/store";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { listen } from "../adapters/listen.js";
import { ask, cookiesOf, loggedErrors, SECRET, textOf } from "../sites.js";

let store;
let inner;
/** Each call of the store, as its method's name and its arguments. */
let calls;
beforeEach(() => {
  vi.useFakeTimers({ toFake: ["Date"] });
  inner = memoryStore();
  calls = [];
  const spy = (name) => [name, async (...values) => calls.push([name, ...values]) && inner[name](...values)];
  store = createStore(Object.fromEntries(Object.keys(inner).map(spy)));
});
afterEach(() => vi.useRealTimers());
const after = (seconds) => vi.advanceTimersByTime(seconds * 1000);

/** Runs an action on one request's session. Gives its result, and the cookie that the browser then has. */
async function visit(cookie, action, options = {}) {
  const app = createApp(session({ secret: SECRET, store, ...options }), async (request) =>
    Response.json((await action(await getSession(request))) ?? null),
  );
  const response = await ask(app, "/", { cookie });
  const isSet = response.headers.has("set-cookie");
  return {
    result: response.ok ? await response.json() : response.status,
    cookie: isSet ? cookiesOf(response) : cookie,
    isSet,
  };
}
const signIn = async (owner = "ada", cookie = "") =>
  (await visit(cookie, (own) => [own.setOwner(owner), own.set("name", String(owner))])).cookie;
const nameIn = async (cookie, options) => (await visit(cookie, (own) => own.get("name"), options)).result;
const cookieOnly = async () => (await visit("", (own) => own.set("name", "ada"), { store: undefined })).cookie;

test("the data is in the store, however large, and the cookie holds a ticket that the store never sees", async () => {
  const { cookie } = await visit("", (own) => [own.set("name", "é".repeat(100_000)), own.set("__proto__", 1)]);
  const { v, data } = await Iron.unseal(cookie.split("=")[1], SECRET, Iron.defaults);
  expect([v, Object.keys(data)]).toEqual([2, ["id"]]);
  expect((await visit(cookie, (own) => [own.get("name").length, own.get("__proto__")])).result).toEqual([100_000, 1]);
  const [[, key, bytes]] = calls;
  expect(key + Buffer.from(bytes)).not.toContain(data.id);
  const forged = await Iron.seal(
    { v: 2, at: Date.now(), data: { id: key.split(":").at(-1) }, flash: [] },
    SECRET,
    Iron.defaults,
  );
  expect(await nameIn(`utopia.session=${forged}`)).toBe(null);
});

test("a session that is not read costs no call, nor does an empty one, and one that is read is not written", async () => {
  const { cookie } = await visit("", (own) => own.set("name", "ada"));
  calls.length = 0;
  await ask(
    createApp(session({ secret: SECRET, store }), () => new Response()),
    "/",
    { cookie },
  );
  expect(await visit("", (own) => own.get("name"))).toMatchObject({ result: null, isSet: false });
  expect(calls).toEqual([]);
  expect(await visit(cookie, (own) => own.get("name"))).toMatchObject({ result: "ada", isSet: false });
  expect(calls.map(([name]) => name)).toEqual(["get"]);
});

const ENDINGS = {
  destroy: (cookie) => visit(cookie, (own) => own.destroy()),
  clear: (cookie) => visit(cookie, (own) => own.clear()),
  regenerate: (cookie) => visit(cookie, (own) => own.regenerate()),
  endSessions: () => endSessions(store, "ada"),
};
const LATE_ACTIONS = {
  "sets a value": (own) => own.set("seen", 1),
  "only renews it": () => {},
  "regenerates it": (own) => own.regenerate(),
};

test.each(Object.keys(ENDINGS).flatMap((ending) => Object.keys(LATE_ACTIONS).map((late) => [ending, late])))(
  "after %s no copy works, though a request in flight %s",
  async (ending, late) => {
    const cookie = await signIn();
    after(3600);
    const inFlight = await visit(cookie, async (own) => {
      await ENDINGS[ending](cookie);
      LATE_ACTIONS[late](own);
    });
    expect([await nameIn(cookie), inFlight.isSet]).toEqual([null, false]);
    after(10);
    expect(await nameIn(cookie)).toBe(null);
  },
);

test("endSessions ends one owner's sessions, also one whose sign-in is in flight, and none made later", async () => {
  const cookies = [await signIn(7), await signIn("7"), await signIn("grace")];
  const inFlight = await visit("", async (own) => {
    own.setOwner(7);
    own.set("name", "7");
    await new Promise(setImmediate);
    await endSessions(store, 7);
  });
  cookies.push(inFlight.cookie, await signIn(7));
  expect(await Promise.all(cookies.map((cookie) => nameIn(cookie)))).toEqual([null, null, "grace", null, "7"]);
});

test("setOwner after endSessions keeps the current visitor signed in", async () => {
  const [here, elsewhere] = [await signIn(), await signIn()];
  const { cookie } = await visit(here, async (own) => own.setOwner((await endSessions(store, "ada")) ?? "ada"));
  expect([await nameIn(cookie), await nameIn(here), await nameIn(elsewhere)]).toEqual(["ada", null, null]);
});

test("regenerate keeps the values and the owner", async () => {
  const { cookie } = await visit(await signIn(), (own) => own.regenerate());
  expect(await nameIn(cookie)).toBe("ada");
  await endSessions(store, "ada");
  expect(await nameIn(cookie)).toBe(null);
});

test("the id of an ended session is not taken on, and nor is one that was planted before a sign-in", async () => {
  const ended = await signIn();
  await ENDINGS.destroy(ended);
  const planted = (await visit(ended, (own) => own.set("name", "mallory"))).cookie;
  expect(await nameIn(ended)).toBe(null);
  expect([await nameIn(await signIn("ada", planted)), await nameIn(planted)]).toEqual(["ada", null]);
});

test("a store that fails during regenerate signs nobody out", async () => {
  loggedErrors();
  const cookie = await signIn();
  const failing = createStore({ ...inner, set: () => Promise.reject(new Error("down")) });
  expect((await visit(cookie, (own) => own.regenerate(), { store: failing })).result).toBe(500);
  expect(await nameIn(cookie)).toBe("ada");
});

test("a sign-out in flight ends the session that another request has regenerated", async () => {
  const cookie = await signIn();
  let moved;
  await visit(cookie, async (own) => {
    moved = (await ENDINGS.regenerate(cookie)).cookie;
    own.destroy();
  });
  expect(await nameIn(moved)).toBe(null);
});

test("clear ends a session whose last value has just been deleted", async () => {
  const { cookie } = await visit("", (own) => own.set("name", "ada"));
  expect((await visit(cookie, (own) => [own.delete("name"), own.clear()])).cookie).toBe("");
});

test.each(["cart", "name"])("a sign-in that is sent twice at once, with a %s, signs in twice", async (key) => {
  const { cookie } = await visit("", (own) => own.set(key, "ada"));
  const cookies = await Promise.all([signIn("ada", cookie), signIn("ada", cookie)]);
  expect(await Promise.all(cookies.map((each) => nameIn(each)))).toEqual(["ada", "ada"]);
});

test("what is set after destroy is a new session with no owner", async () => {
  const { cookie } = await visit(await signIn(), (own) => [own.destroy(), own.flash("notice", "Bye")]);
  await endSessions(store, "ada");
  const read = async () => (await visit(cookie, (own) => [own.get("name"), own.get("notice")])).result;
  expect([await read(), await read()]).toEqual([
    [null, "Bye"],
    [null, null],
  ]);
});

test("requests that change one session at once lose none of their changes", async () => {
  const cookie = await signIn();
  const keys = Array.from({ length: 30 }, (_, index) => `key ${index}`);
  await Promise.all([
    visit(cookie, (own) => own.delete("name")),
    ...keys.map((key) => visit(cookie, (own) => own.set(key, 1))),
  ]);
  expect((await visit(cookie, (own) => [...keys, "name"].filter((key) => own.has(key)))).result).toEqual(keys);
});

test("an owner's session lasts while it is used, and ends when it is left", async () => {
  let cookie = await signIn();
  for (let day = 0; day < 10; day++) {
    after(80_000);
    const seen = await visit(cookie, (own) => own.get("name"));
    expect(seen.result).toBe("ada");
    cookie = seen.cookie;
  }
  after(86_400);
  expect(await nameIn(cookie)).toBe(null);
});

test("a cookie of version 1 is moved into the store, and can then be ended", async () => {
  const old = await cookieOnly();
  const [moved, again] = await Promise.all([0, 1].map(() => visit(old, (own) => own.get("name"))));
  expect([moved.result, again.result, moved.isSet]).toEqual(["ada", "ada", true]);
  await visit(moved.cookie, (own) => own.set("name", "grace"));
  expect([await nameIn(old), await nameIn(again.cookie)]).toEqual(["grace", "grace"]);
  await ENDINGS.destroy(moved.cookie);
  after(80_000);
  expect([await nameIn(old), await nameIn(moved.cookie)]).toEqual([null, null]);
});

test.each(["destroy", "regenerate"])(
  "a cookie of version 1 whose first request calls %s stops working",
  async (ending) => {
    const old = await cookieOnly();
    await ENDINGS[ending](old);
    after(80_000);
    expect(await nameIn(old)).toBe(null);
  },
);

test("a request that fails changes nothing", async () => {
  loggedErrors();
  const cookie = await signIn();
  await visit(cookie, (own) => Promise.reject(new Error(own.destroy())));
  expect(await nameIn(cookie)).toBe("ada");
});

test("an error page goes on with the session that its request began", async () => {
  const app = createApp(errorPages({ 403: "/error" }), session({ secret: SECRET, store }), async (request) => {
    const own = await getSession(request);
    if (request.url.endsWith("/error")) return new Response(own.get("notice"));
    own.set("name", "ada");
    own.flash("notice", "No");
    return new Response(null, { status: 403 });
  });
  const response = await ask(app, "/", { accept: "text/html" });
  expect(await response.text()).toBe("No");
  expect((await visit(cookiesOf(response), (own) => [own.get("name"), own.has("notice")])).result).toEqual([
    "ada",
    false,
  ]);
});

test("a route can handle a session that fails to open", async () => {
  const down = createStore({ ...memoryStore(), get: () => Promise.reject(new Error("down")) });
  const app = createApp(session({ secret: SECRET, store: down }), (request) =>
    getSession(request).catch((error) => new Response(error.message)),
  );
  expect(await textOf(app, "/", { cookie: await signIn() })).toBe("The store failed: down");
});

test("with no store, regenerate does nothing, setOwner says why it cannot work, and a ticket is no session", async () => {
  const [errors, none] = [loggedErrors(), { store: undefined }];
  expect((await visit(await cookieOnly(), (own) => own.regenerate(), none)).isSet).toBe(false);
  await visit("", (own) => own.setOwner("ada"), none);
  expect(errors[0].message).toContain("needs session({ store })");
  expect((await visit(await signIn(), (own) => own.has("id"), none)).result).toBe(false);
  expect(() => session({ secret: SECRET, store: new Map() })).toThrow("utopia-fetch/store");
  await expect(endSessions(store, undefined)).rejects.toThrow("the owner must be");
});

test("a sign-in on an Express route is ended from a Hono route", async () => {
  const layer = session({ secret: SECRET, store });
  const url = await listen(
    express().use(toNode(layer), async (req, res) => {
      (await getSession(getRequest(req))).set("name", "ada");
      res.redirect("/");
    }),
  );
  const cookie = cookiesOf(await fetch(url, { redirect: "manual" }));
  expect(await nameIn(cookie)).toBe("ada");
  await ask(
    new Hono().use(toHono(layer)).get("/", async (c) => c.json((await getSession(c.req.raw)).destroy() ?? null)),
    "/",
    { cookie },
  );
  expect(await nameIn(cookie)).toBe(null);
});
