import { readFileSync } from "node:fs";
import Iron from "@hapi/iron";
import { createApp, errorPages, exceptions, getPlatform, getSession, session } from "utopia-fetch";
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { ask, cookiesOf, loggedErrors, requestFor, SECRET } from "../sites.js";

const OTHER = "another secret, as long as the first one";
const START = Date.parse("2026-01-01T00:00:00Z");
beforeEach(() => vi.useFakeTimers({ toFake: ["Date"], now: START }));
afterEach(() => vi.useRealTimers());
const at = (seconds) => vi.setSystemTime(START + seconds * 1000);

/** Gives a function that runs an action on the session of one request. What the action returns is the response, or its JSON. */
function visitor(options) {
  const layer = session({ secret: SECRET, ...options });
  return (action, cookie = "", url = "/") =>
    ask(
      createApp(layer, async (request) => {
        const result = action(await getSession(request));
        return result instanceof Response ? result : Response.json(result ?? null);
      }),
      url,
      { cookie },
    );
}
const signIn = async (visit, name = "Ada") => cookiesOf(await visit((store) => store.set("name", name)));
const nameIn = async (visit, cookie) => (await visit((store) => store.get("name"), cookie)).json();

test("the stored cookie of format 1 opens", async () => {
  const cookie = readFileSync(new URL("session-v1.cookie", import.meta.url), "utf8").trim();
  const response = await visitor()((store) => [store.get("user"), store.get("notice"), store.has("notice")], cookie);
  expect(await response.json()).toEqual([{ name: "é", roles: ["a"], id: 7 }, "Hello", false]);
});

test("@hapi/iron opens the seal", async () => {
  const seal = (await signIn(visitor())).split("=")[1];
  expect(await Iron.unseal(seal, SECRET, Iron.defaults)).toEqual({ v: 1, at: START, data: { name: "Ada" }, flash: [] });
});

test("values are set, copied, deleted and cleared", async () => {
  const visit = visitor();
  const cookie = cookiesOf(
    await visit((store) => [store.set("list", [1]), store.set("__proto__", 2), store.set("a", null)]),
  );
  await visit((store) => [store.get("list").push(2), store.delete("a")], cookie);
  expect(
    await (
      await visit(
        (store) => [
          store.get("list"),
          store.get("__proto__"),
          store.has("a"),
          store.has("toString"),
          store.delete("b"),
        ],
        cookie,
      )
    ).json(),
  ).toEqual([[1], 2, true, false, false]);
  for (const end of ["clear", "destroy"])
    expect((await visit((store) => store[end](), cookie)).headers.get("set-cookie")).toMatch(
      /^utopia.session=; Max-Age=0/,
    );
  expect(
    await nameIn(visit, cookiesOf(await visit((store) => [store.destroy(), store.set("name", "new")], cookie))),
  ).toBe("new");
});

test("a flash waits for its one reader", async () => {
  const visit = visitor();
  const cookie = cookiesOf(await visit((store) => store.flash("name", "once")));
  expect((await visit((store) => store.has("name"), cookie)).headers.has("set-cookie")).toBe(false);
  const read = await visit((store) => store.get("name"), cookie);
  expect([await read.json(), await nameIn(visit, cookiesOf(read))]).toEqual(["once", null]);
});

test("rotation logs nobody out, and the first secret seals", async () => {
  const old = await signIn(visitor());
  const rotated = visitor({ secret: [OTHER, SECRET] });
  expect(await nameIn(rotated, old)).toBe("Ada");
  expect([
    await nameIn(visitor({ secret: OTHER }), await signIn(rotated)),
    await nameIn(visitor({ secret: OTHER }), old),
  ]).toEqual(["Ada", null]);
});

test("a secret may come from the request, and a verified cookie does not outlive it", async () => {
  const app = createApp(session({ secret: async (request) => getPlatform(request).env.SECRET }), async (request) =>
    Response.json((await getSession(request)).has("name")),
  );
  const cookie = await signIn(visitor());
  const opens = async (secret) => (await app.fetch(requestFor("/", { cookie }), { SECRET: secret })).json();
  expect([await opens(SECRET), await opens(OTHER), await opens(SECRET)]).toEqual([true, false, true]);
});

test.each([
  [{ secret: undefined }, /secret is missing/],
  [{ secret: [] }, /secret is missing/],
  [{ secret: [SECRET, "a".repeat(31)] }, /at least 32/],
  [{ expiresAfter: 0 }, /expiresAfter/],
  [{ name: "a;b" }, /name/],
  [{ path: "/;a" }, /path/],
  [{ sameSite: "None", secure: false }, /Secure/],
  [{ name: "__Host-a", domain: "a.test" }, /__Host-/],
])("%j is refused when the layer is built", (options, message) => expect(() => visitor(options)).toThrow(message));

test.each([false, true])("the session ends on the second (browserSession: %s)", async (browserSession) => {
  const options = { expiresAfter: 60, browserSession };
  const visit = visitor(options);
  const cookie = await signIn(visit);
  at(59.999);
  expect(await nameIn(visit, cookie)).toBe("Ada");
  at(60);
  expect([
    await nameIn(visit, cookie),
    await nameIn(visitor(options), cookie),
    await nameIn(visitor({ expiresAfter: 600 }), cookie),
  ]).toEqual([null, null, null]);
});

test("use renews the cookie, at most once in updateAfter", async () => {
  const visit = visitor({ expiresAfter: 60, updateAfter: 10 });
  const first = await signIn(visit);
  const renewal = async (cookie) => cookiesOf(await visit((store) => store.set("name", store.get("name")), cookie));
  at(9);
  expect(await renewal(first)).toBe("");
  at(10);
  const second = await renewal(first);
  at(19);
  expect(await renewal(second)).toBe("");
  at(69);
  expect([await nameIn(visit, first), await nameIn(visit, second)]).toEqual([null, "Ada"]);
});

test.each([
  [{}, "http://site.test/", "utopia.session; Max-Age=86400; Path=/; HttpOnly; SameSite=Lax; Secure"],
  [{}, "http://localhost:3000/", "utopia.session; Max-Age=86400; Path=/; HttpOnly; SameSite=Lax"],
  [{ browserSession: true }, "http://127.0.0.1/", "utopia.session; Path=/; HttpOnly; SameSite=Lax"],
  [{}, "http://localhost.evil.test/", "utopia.session; Max-Age=86400; Path=/; HttpOnly; SameSite=Lax; Secure"],
  [
    { name: "s", domain: "a.test", path: "/app", sameSite: "None", partitioned: true, expiresAfter: 5 },
    "http://localhost/",
    "s; Max-Age=5; Domain=a.test; Path=/app; HttpOnly; SameSite=None; Secure; Partitioned",
  ],
])("with %j on %s the cookie is %s", async (options, url, line) =>
  expect(
    (await visitor(options)((store) => store.set("a", 1), "", url)).headers.get("set-cookie").replace(/=[^;]*/, ""),
  ).toBe(line),
);

test("a damaged or foreign cookie is an empty session, and one among others is found", async () => {
  const visit = visitor();
  const cookie = await signIn(visit);
  const foreign = `utopia.session=${await Iron.seal({ name: "Ada" }, SECRET, Iron.defaults)}`;
  for (const bad of [
    cookie.slice(0, -5),
    cookie.replace("**", "*a*"),
    "utopia.session=",
    "utopia.session=Fe26.2*******",
    `x${cookie}`,
    foreign,
  ])
    expect(await nameIn(visit, bad)).toBe(null);
  expect(await nameIn(visit, `a=utopia.session=1; xutopia.session=2;${cookie}; utopia.session.1=stale`)).toBe("Ada");
});

test("a request that never asks pays for no cryptography, and its response is left alone", async () => {
  const cookie = await signIn(visitor());
  const spy = vi.spyOn(crypto.subtle, "importKey");
  onTestFinished(() => spy.mockRestore());
  const response = await ask(
    createApp(session({ secret: SECRET }), () => new Response(null)),
    "/",
    { cookie },
  );
  expect([[...response.headers], spy.mock.calls]).toEqual([[], []]);
  await nameIn(visitor(), cookie);
  expect(spy).toHaveBeenCalled();
});

test.each([
  [null, "private"],
  ["public, max-age=60, s-maxage=600", "private, max-age=60"],
  ["no-store", "no-store"],
  ["Private, no-cache", "private, no-cache"],
])("a response that read the session turns Cache-Control: %s into %s", async (given, sent) => {
  const { headers } = await visitor()(
    () => new Response(null, { headers: { vary: "Origin", ...(given && { "cache-control": given }) } }),
  );
  expect([headers.get("cache-control"), headers.get("vary"), headers.get("set-cookie")]).toEqual([
    sent,
    "Origin, Cookie",
    null,
  ]);
});

test("other cookies and immutable responses survive, and a shared response keeps no cookie", async () => {
  const shared = new Response(null, {
    headers: [
      ["set-cookie", "a=1"],
      ["set-cookie", "b=2"],
    ],
  });
  const write = (response) => visitor()((store) => store.set("a", 1) ?? response);
  expect([(await write(shared)).headers.getSetCookie().length, shared.headers.getSetCookie().length]).toEqual([3, 2]);
  const redirect = await write(Response.redirect("http://a.test/", 303));
  expect([redirect.status, redirect.headers.get("location"), redirect.headers.getSetCookie().length]).toEqual([
    303,
    "http://a.test/",
    1,
  ]);
});

test("a large session is split, and parts that are no longer needed are expired", async () => {
  const visit = visitor();
  const large = await visit((store) => store.set("name", "n".repeat(5000)));
  expect(large.headers.getSetCookie().map((line) => line.length <= 4096)).toEqual([true, true]);
  expect(await nameIn(visit, cookiesOf(large))).toHaveLength(5000);
  const small = await visit((store) => store.set("name", "n"), cookiesOf(large));
  expect(small.headers.getSetCookie()[1]).toMatch(/^utopia.session.1=; Max-Age=0/);
});

test("past its cookies a session throws with the size, and the old cookie stands", async () => {
  const errors = loggedErrors();
  const app = createApp(exceptions({ page: "/sorry" }), session({ secret: SECRET }), async (request) => {
    const store = await getSession(request);
    if (!request.url.endsWith("/sorry")) store.set("name", "n".repeat(7000));
    return new Response(store.get("name"));
  });
  const response = await ask(app, "/", { cookie: await signIn(visitor()) });
  expect([response.status, await response.text(), response.headers.get("set-cookie")]).toEqual([500, "Ada", null]);
  expect(errors[0].message).toMatch(/is 9\d{3} bytes when sealed, and 8\d{3} fit in 2 cookies/);
  expect(await nameIn(visitor(), await signIn(visitor({ maxCookies: 3 }), "n".repeat(7000)))).toHaveLength(7000);
});

test("an error page goes on with the session as the failed request left it", async () => {
  const app = createApp(errorPages({ 404: "/lost" }), session({ secret: SECRET }), async (request, next) => {
    const store = await getSession(request);
    if (request.url.endsWith("/lost")) return new Response(store.get("notice"));
    store.set("name", "kept");
    store.flash("notice", "shown");
    return next();
  });
  const response = await ask(app, "/");
  const last = response.headers.getSetCookie().at(-1).split(";")[0];
  expect([
    await response.text(),
    await (await visitor()((store) => [store.get("name"), store.has("notice")], last)).json(),
  ]).toEqual(["shown", ["kept", false]]);
});

test("a cookie of the same name from elsewhere does not hide the session", async () => {
  const [ours, theirs] = [await signIn(visitor()), await signIn(visitor({ secret: OTHER }))];
  expect(await nameIn(visitor(), `utopia.session=old; ${theirs}; ${ours}`)).toBe("Ada");
});

test("a thrown Response carries the session's changes", async () => {
  const response = await visitor()((store) => {
    store.set("name", "Ada");
    throw Response.redirect("http://a.test/");
  });
  expect([response.status, await nameIn(visitor(), cookiesOf(response))]).toEqual([302, "Ada"]);
});

test("a layer has its own session back after one further in", async () => {
  const between = async (request, next) => {
    const response = await next();
    (await getSession(request)).set("name", "outer");
    return response;
  };
  const response = await ask(
    createApp(session({ secret: SECRET }), between, session({ secret: OTHER, name: "inner" })),
    "/",
  );
  expect(await nameIn(visitor(), cookiesOf(response))).toBe("outer");
});

const loop = {};
loop.self = loop;
test.each([
  undefined,
  Number.NaN,
  -0,
  1n,
  new Date(),
  new Map(),
  () => {},
  { a: [undefined] },
  { a: undefined },
  new Array(1),
  loop,
  { [Symbol()]: 1 },
])("a value that JSON would change is refused: %#", async (value) => {
  const errors = loggedErrors();
  await visitor()((store) => store.set("cart", value));
  expect(errors[0].message).toMatch(/cannot keep "cart"/);
});

test("a change that could no longer be saved throws", async () => {
  let kept;
  await visitor()((store) => {
    kept = store;
  });
  expect(() => kept.set("a", 1)).toThrow(/response has left/);
});

test("a cookie asks for at most 400 days", async () => {
  const response = await visitor({ expiresAfter: 1000 * 86_400 })((store) => store.set("a", 1));
  expect(response.headers.get("set-cookie")).toContain("; Max-Age=34560000;");
});

test.each([
  ["by itself", 13_000, ""],
  ["beside other cookies", 5000, `other=${"x".repeat(8000)}`],
])("a session that the server would not take back %s is not saved", async (_, length, cookie) => {
  const errors = loggedErrors();
  const response = await visitor({ maxCookies: 5 })((store) => store.set("a", "x".repeat(length)), cookie);
  expect([response.status, response.headers.getSetCookie()]).toEqual([500, []]);
  expect(errors[0].message).toMatch(/this server takes 14336/);
});

test("a session that the server has taken can be renewed, however full the header is", async () => {
  const visit = visitor();
  const cookie = `${await signIn(visit)}; other=${"x".repeat(15_000)}`;
  at(4000);
  expect((await visit((store) => store.get("name"), cookie)).headers.getSetCookie()).toHaveLength(1);
});

test("a session is saved on a server that has taken a header past the usual limit", async () => {
  const response = await visitor()((store) => store.set("a", 1), `other=${"x".repeat(20_000)}`);
  expect([response.status, response.headers.getSetCookie().length]).toEqual([200, 1]);
});
