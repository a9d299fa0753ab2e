import { once } from "node:events";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import express from "express";
import { Hono } from "hono";
import { Response as UndiciResponse } from "undici";
import {
  compose,
  content,
  controller,
  controllers,
  createApp,
  errorPages,
  exceptions,
  getSession,
  localization,
  mount,
  session,
  staticFiles,
} from "utopia-fetch";
import { fromHono, toHono } from "utopia-fetch/hono";
import { diskFiles, fromNode, serve, toNode } from "utopia-fetch/node";
import { fromRack, toRack } from "utopia-fetch/rack";
import { describe, expect, onTestFinished, test } from "vitest";
import { ask, exchange, folderWith, loggedErrors, SECRET, siteWith, textOf } from "../sites.js";

const members = () => new Response("members only");
const languages = () => localization({ locales: ["en", "de"] });
const raise = (value) => {
  throw value;
};

async function signIn(request, next) {
  (await getSession(request)).set("name", request.headers.get("x-name"));
  return next();
}

/** A host that gives a function from a path and headers to the status, headers and text of the answer. */
async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return (...request) => exchange(server.address().port, ...request);
}

function inProcess(app) {
  return async (...request) => {
    const response = await ask(app, ...request);
    const headers = { ...Object.fromEntries(response.headers), "set-cookie": response.headers.getSetCookie() };
    return { status: response.status, headers, text: await response.text() };
  };
}

const HOSTS = Object.entries({
  fetch: (layer) => inProcess(createApp(layer)),
  async serve(layer) {
    const server = await serve(createApp(layer), { port: 0, host: "127.0.0.1" });
    onTestFinished(() => server.close({ deadline: 0 }));
    return (...request) => exchange(server.port, ...request);
  },
  toNode: (layer) => listening(createServer(express().use(toNode(layer)))),
  toHono: (layer) => inProcess(new Hono().use(toHono(layer))),
  toRack: (layer) => inProcess(createApp(fromRack(toRack(layer)))),
});

describe.each(HOSTS)("under %s", (_, host) => {
  test.each([
    ["the platform's", Response],
    ["undici's", UndiciResponse],
  ])("a refusal that is %s Response stands, returned or thrown", async (_, Class) => {
    const refusal = () => new Class("no", { status: 403, headers: { "x-reason": "guard" } });
    const guards = [
      controller().before(refusal),
      controller().before(async () => refusal()),
      controller().before(() => raise(refusal())),
      controller().get("page", () => Promise.reject(refusal())),
      refusal,
      () => raise(refusal()),
    ];
    for (const guard of guards) {
      const get = await host(compose(exceptions(), languages(), guard, members));
      expect(await get("/page")).toMatchObject({ status: 403, text: "no", headers: { "x-reason": "guard" } });
    }
  });

  test("a Response that all visitors get keeps nothing of any of them", async () => {
    const shared = new Response(null, { status: 204, headers: { "x-own": "1" } });
    const adapters = [
      fromNode((request, response, next) => next(void response.setHeader("x-node", request.headers["x-name"]))),
      fromHono(new Hono().use((c, next) => next().then(() => c.header("x-hono", c.req.header("x-name"))))),
    ];
    const get = await host(compose(languages(), session({ secret: SECRET }), signIn, ...adapters, () => shared));
    await get("/de/", { "x-name": "Ada" });
    const { headers } = await get("/en/", { "x-name": "Bo" });
    expect(headers).toMatchObject({ "content-language": "en", "x-node": "Bo", "x-hono": "Bo", "x-own": "1" });
    expect([headers["set-cookie"].length, [...shared.headers]]).toEqual([1, [["x-own", "1"]]]);
  });

  test("Headers that all responses are made from keep nothing of a visitor", async () => {
    const headers = new Headers({ "x-own": "1" });
    const get = await host(compose(session({ secret: SECRET }), signIn, () => new Response("", { headers })));
    expect((await get("/", { "x-name": "Ada" })).headers["set-cookie"]).toHaveLength(1);
    expect([...headers]).toEqual([["x-own", "1"]]);
  });

  test("what a mounted guard does to the request reaches the next layer", async () => {
    const guard = async (request, next) => {
      request.headers.set("x-user", `guest who sent ${await request.clone().text()}`);
      request.headers.delete("x-role");
      return next();
    };
    const show = async (request) =>
      Response.json([request.headers.get("x-user"), request.headers.get("x-role"), await request.text()]);
    const get = await host(compose(languages(), mount("/a", mount("/b", guard)), show));
    const { text } = await get("/de/a/b/c", { "x-user": "admin", "x-role": "root" }, { method: "POST", body: "this" });
    expect(JSON.parse(text)).toEqual(["guest who sent this", null, "this"]);
  });
});

test("a refusal stands after @hono/node-server has replaced the global classes", async () => {
  const guard = controller()
    .get("json", () => Response.json("no", { status: 403 }))
    .get("early", () => early.clone())
    .get("fail", ({ fail }) => fail(401));
  const early = new Response("no", { status: 402 });
  const [, host] = HOSTS.find(([name]) => name === "serve");
  const get = await host(compose(languages(), guard, members));

  const natives = Object.entries({ Request, Response }).map(([name, value]) => [name, { value }]);
  onTestFinished(() => void Object.defineProperties(globalThis, Object.fromEntries(natives)));
  (await import("@hono/node-server")).getRequestListener(members);
  expect(Response).not.toBe(early.constructor);

  const answers = await Promise.all(["/json", "/early", "/fail"].map((path) => get(path)));
  expect(answers.map(({ status }) => status)).toEqual([403, 402, 401]);

  // That class checks a header only when it is read, which is when we send it.
  loggedErrors();
  expect((await (await host(() => new Response("", { headers: { "x-a": "€" } })))("/")).status).toBe(500);
});

describe("a guard in another framework's router", () => {
  const files = diskFiles(folderWith({ "admin/a.txt": "members only", "open/a.txt": "open" }));
  const CONTROLLER = 'export default () => new Response("members only");';
  const GUESTS = {
    files: () => staticFiles(files),
    "an action": () => controller().on("admin/a.txt", members),
    "a mount": () => mount("/admin", members),
    "a folder's controller": async () => controllers(await siteWith({ "admin/controller.js": CONTROLLER })),
    "a page": async () => content(await siteWith({ "admin/a.txt.xnode": "members only" })),
  };
  const inHono = () => new Hono().use("/admin/*", (c) => c.text("no", 403));
  const inExpress = () => express().use("/admin", (_request, response) => response.sendStatus(403));
  const ROUTERS = Object.entries({
    toHono: (guest) => inProcess(inHono().use(toHono(guest))),
    fromHono: (guest) => inProcess(createApp(fromHono(inHono()), guest)),
    toNode: (guest) => listening(createServer(inExpress().use(toNode(guest)))),
    fromNode: (guest) => inProcess(createApp(fromNode(inExpress()), guest)),
  });
  const SPELLINGS = ["//admin/a.txt", "/%61dmin/a.txt", "/x/../admin/a.txt", "/x/%2e%2e//%61dmin/a.txt?b"];

  describe.each(ROUTERS)("under %s", (_, route) => {
    test.each(Object.keys(GUESTS))("covers %s in every spelling", async (name) => {
      const get = await route(await GUESTS[name]());
      for (const path of SPELLINGS) {
        const first = await get(path);
        expect([path, (first.status === 308 ? await get(first.headers.location) : first).status]).toEqual([path, 403]);
      }
    });

    test("leaves alone a path that our layers do not act on, and a URL inside a path", async () => {
      const get = await route(compose(staticFiles(files), mount("/proxy", members), () => new Response("last")));
      expect([(await get("/a//%62")).text, (await get("/proxy/https://a.test/")).status]).toEqual(["last", 200]);
      expect((await get("//open///a.txt?b")).headers.location).toBe("/open/a.txt?b");
    });
  });

  test("toNode does not hand the host a path that our guard read as another", async () => {
    const app = express().use(toNode(mount("/admin", () => new Response("no", { status: 403 }))));
    const get = await listening(createServer(app.use("/admin", (_request, response) => response.send("members only"))));
    expect(await get("/admin/../x")).toMatchObject({ status: 308, headers: { location: "/x" } });
  });

  test("stands when it sets c.res and still calls next", async () => {
    const refusing = () =>
      new Hono().use((c, next) => {
        c.res = c.text("no", 403);
        return next();
      });
    for (const app of [refusing().use(toHono(members)), createApp(fromHono(refusing()), members)]) {
      expect(await textOf(app, "/")).toBe("no");
    }
  });
});

test.each(HOSTS.filter(([name]) => name === "fetch" || name === "serve"))(
  "under %s, visitors who are handed on as one constant Request keep their own state",
  async (_, host) => {
    const home = new Request("http://site.test/home");
    const greet = async (request) => new Response((await getSession(await sleep(20, request))).get("name"));
    const get = await host(compose(session({ secret: SECRET }), signIn, (_request, next) => next(home), greet));
    const answers = await Promise.all(["Ada", "Bo", "Cy"].map((name) => get("/", { "x-name": name })));
    expect(answers.map(({ text }) => text)).toEqual(["Ada", "Bo", "Cy"]);
  },
);

test("a guard that has been put on an app's fetch holds wherever the app is used", async () => {
  const app = Object.assign(createApp(members), { fetch: () => new Response("no", { status: 403 }) });
  for (const get of [
    inProcess(createApp(mount("/", app))),
    inProcess(new Hono().use(toHono(app))),
    await listening(createServer(toNode(app))),
  ]) {
    expect((await get("/")).status).toBe(403);
  }
});

test("a mount runs every layer that it is given, so a guard may come second", async () => {
  const guard = (request, next) => (request.headers.has("x-name") ? next() : new Response("no", { status: 401 }));
  const inner = createApp((request) => new Response(new URL(request.url).pathname));
  const app = createApp(
    mount("/admin", (_, next) => next(), guard, inner),
    members,
  );
  expect(await textOf(app, "/admin/a")).toBe("no");
  expect(await textOf(app, "/admin/a", { "x-name": "Ada" })).toBe("/a");
  expect(await textOf(app, "/a")).toBe("members only");
  expect(() => mount("/admin", guard, undefined)).toThrow("give a layer, or an app");
});

test("an HTTP client's error, which has a status and headers, is not taken for an answer", async () => {
  const errors = loggedErrors();
  const error = Object.assign(new Error("upstream said no"), { status: 403, headers: new Headers() });
  const app = createApp(() => raise(error));
  expect([(await ask(app, "/")).status, errors]).toEqual([500, [error]]);
});

test("a Response with a body that is given twice gets an error that says so", async () => {
  const errors = loggedErrors();
  const shared = new Response("once");
  const app = createApp(languages(), () => shared);
  expect([await textOf(app, "/"), (await ask(app, "/")).status]).toEqual(["once", 500]);
  expect(errors[0].message).toMatch(/Make a new Response for each request/);
});

test.each([
  [
    "a user's layer",
    async (_request, next) => new Response(`saw ${(await next()).status}`),
    ({ text }) => expect(text).toBe("saw 404"),
  ],
  [
    "Node middleware",
    fromNode((_request, response, next) => next(void response.setHeader("x-node", "1"))),
    (answer) => expect(answer).toMatchObject({ status: 404, headers: { "x-node": "1" } }),
  ],
  [
    "Hono middleware",
    fromHono(new Hono().use((c, next) => next().then(() => c.header("x-saw", String(c.res.status))))),
    (answer) => expect(answer).toMatchObject({ status: 404, headers: { "x-saw": "404" } }),
  ],
  [
    "a session",
    compose(session({ secret: SECRET }), signIn),
    ({ headers }) => expect(headers["set-cookie"]).toHaveLength(1),
  ],
  [
    "errorPages",
    compose(
      errorPages({ 404: "/lost" }),
      mount("/lost", () => new Response("lost")),
    ),
    (answer) => expect(answer).toMatchObject({ status: 404, text: "lost" }),
  ],
  [
    "a fallback",
    staticFiles(diskFiles(folderWith({ "index.html": "shell" })), { fallback: "/index.html" }),
    (answer) => expect(answer).toMatchObject({ status: 200, text: "shell" }),
  ],
])("a thrown Response is an answer for %s above it", async (_, layer, check) => {
  const missing = () => new Response(null, { status: 404 });
  for (const thrower of [() => raise(missing()), () => Promise.reject(missing())]) {
    check(await inProcess(createApp(layer, thrower))("/page", { accept: "text/html" }));
  }
});

describe("a guard on a file", () => {
  const names = ["doc.txt", "doc.de.txt", "doc.txt.gz", "doc.de.txt.br", "open.txt", "open.txt.gz", "sub/index.html"];
  const files = diskFiles(folderWith(Object.fromEntries([...names, "lib/a.de.js"].map((name) => [name, name]))));
  const guarding = (pattern) =>
    createApp(
      localization({ locales: ["en", "de"], ignore: ["/lib/"] }),
      controller().on(pattern, ({ fail }) => fail(401)),
      staticFiles(files, { types: ["all"] }),
    );

  test.each([
    ["doc.txt", "/de/doc.txt", 401],
    ["doc.txt", "/doc.de.txt", 404],
    ["doc.txt", "/de/doc.de.txt", 404],
    ["doc.txt", "/doc%2Ede.txt", 404],
    ["doc.txt", "/doc.txt.gz", 404],
    ["doc.txt", "/doc.de.txt.br", 404],
    ["sub/index.html", "/sub/", 404],
    ["sub", "/sub/index.html", 404],
    ["doc.txt", "/open.txt.gz", 200],
    ["doc.txt", "/sub/", 200],
    ["doc.txt", "/sub/index.html", 200],
    ["doc.txt", "/lib/a.de.js", 200],
  ])("on %s answers %s with %i", async (pattern, path, status) => {
    expect((await ask(guarding(pattern), path)).status).toBe(status);
  });

  test("with no localization, a name with a language in it is a name like any other", async () => {
    expect(await textOf(createApp(staticFiles(files)), "/doc.de.txt")).toBe("doc.de.txt");
  });
});
