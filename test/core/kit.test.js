import { once } from "node:events";
import express from "express";
import { Hono } from "hono";
import {
  compose,
  cors,
  createApp,
  errorPages,
  exceptions,
  getVars,
  localization,
  logger,
  mount,
  securityHeaders,
} from "utopia-fetch";
import { toHono } from "utopia-fetch/hono";
import {
  getPath,
  getPathname,
  href,
  isResponse,
  isSubrequest,
  onFinish,
  redirect,
  respond,
  rewrite,
  subrequest,
  withHeaders,
} from "utopia-fetch/layer";
import { serve, toNode } from "utopia-fetch/node";
import { describe, expect, onTestFinished, test } from "vitest";
import { ask, exchange, loggedErrors, requestFor, textOf } from "../sites.js";

const stamp = (request, next) =>
  withHeaders(request, next, (headers, status) => headers.append("X-Stamp", String(status)));
const raise = (thrown) => () => {
  throw thrown;
};

async function served(...layers) {
  const server = await serve(createApp(...layers), { port: 0, host: "127.0.0.1" });
  onTestFinished(() => server.close({ deadline: 0 }));
  return server;
}

async function listening(app) {
  const server = app.listen(0, "127.0.0.1");
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, "listening");
  return server.address().port;
}

describe("withHeaders", () => {
  const shared = new Response(null, { status: 204 });
  const CASES = [
    ["an answer", () => new Response("a"), 200],
    ["one whose headers cannot change", () => Response.redirect("http://a.test/"), 302],
    ["one that all visitors share", () => shared, 204],
    ["a thrown one", raise(new Response(null, { status: 403 })), 403],
    ["the 500 of an error", async () => raise(new Error("a"))(), 500],
  ];
  const HOSTS = {
    fetch: (layer) => ask(createApp(layer), "/"),
    serve: async (layer) => fetch((await served(layer)).url, { redirect: "manual" }),
    Hono: (layer) => new Hono().use(toHono(layer)).request("/"),
    Express: async (layer) =>
      fetch(`http://127.0.0.1:${await listening(express().use(toNode(layer)))}`, { redirect: "manual" }),
  };
  describe.each(Object.keys(HOSTS))("under %s", (host) => {
    test.each(CASES)("edits %s, once", async (_, layer, status) => {
      loggedErrors();
      const response = await HOSTS[host](compose(stamp, layer));
      expect([response.status, response.headers.get("x-stamp"), shared.headers.has("x-stamp")]).toEqual([
        status,
        String(status),
        false,
      ]);
    });
  });

  test.each([
    ["an answer", (context) => context.text("a", 201), 201],
    ["an error", raise(new Error("a")), 500],
  ])("edits %s of a later Hono route", async (_, route, status) => {
    loggedErrors();
    expect((await new Hono().use(toHono(stamp)).get("/", route).request("/")).headers.get("x-stamp")).toBe(
      String(status),
    );
  });

  test.each([
    ["an answer", (_, res) => res.status(201).send("a"), "201"],
    ["a stream", (_, res) => res.write("a", () => res.end()), "200"],
    [
      "what writeHead is given",
      (_, res) => res.writeHead(202, "Fine", ["x-stamp", "a", "x-stamp", "b"]).end(),
      "a, b, 202",
    ],
    ["an error", raise(new Error("a")), "500"],
    ["Express's own 404", (_req, _res, next) => next(), "404"],
  ])("edits %s of a later Express route, once", async (_, route, value) => {
    loggedErrors();
    const port = await listening(express().use(toNode(stamp)).get("/", route));
    expect((await exchange(port, "/")).headers["x-stamp"]).toBe(value);
  });

  test("a later Express route keeps its cookies, and can remove a layer's header", async () => {
    const route = (_, res) => {
      res.removeHeader("X-Frame-Options");
      res.cookie("a", "1").cookie("b", "2").send("a");
    };
    const { headers } = await exchange(await listening(express().use(toNode(securityHeaders())).get("/", route)), "/");
    expect([headers["x-frame-options"], headers["x-content-type-options"], headers["set-cookie"].length]).toEqual([
      undefined,
      "nosniff",
      2,
    ]);
  });

  test("a later Express route and a layer above can read and change the headers of our layers", async () => {
    const embeddable = async (request, next) => {
      const response = await next();
      if (!request.url.endsWith("/embed")) return response;
      const copy = new Response(response.body, response);
      copy.headers.delete("x-frame-options");
      copy.headers.delete("content-security-policy");
      copy.headers.set("access-control-allow-origin", "*");
      return copy;
    };
    const app = express()
      .use(toNode(compose(embeddable, securityHeaders(), cors({ origins: ["http://a.test"] }))))
      .get("/read", (_, res) => res.json(res.getHeaders()))
      .use((_, res) => res.set("vary", "Cookie").send("<p>A page</p>"));
    const port = await listening(app);
    const get = (path) => fetch(`http://127.0.0.1:${port}${path}`, { headers: { origin: "http://a.test" } });
    const names = ["x-frame-options", "content-security-policy", "access-control-allow-origin", "vary"];
    const sent = ({ headers }) => names.map((name) => headers.get(name));
    const policy = expect.stringContaining("'nonce-");

    const read = await get("/read");
    expect(sent(read)).toEqual(["SAMEORIGIN", null, "http://a.test", "Origin"]);
    expect(sent({ headers: new Headers(await read.json()) })).toEqual([
      "SAMEORIGIN",
      policy,
      "http://a.test",
      "Origin",
    ]);
    expect(sent(await get("/page"))).toEqual(["SAMEORIGIN", policy, "http://a.test", "Cookie, Origin"]);
    expect(sent(await get("/embed"))).toEqual([null, null, "*", "Cookie, Origin"]);
  });

  test("a user's edit gets a real Headers under serve", async () => {
    const check = (request, next) =>
      withHeaders(request, next, (headers) => headers.set("X-Real", String(headers instanceof Headers)));
    const { url } = await served(check, securityHeaders());
    expect((await fetch(url)).headers.get("x-real")).toBe("true");
  });
});

test("a counter that leaves out subrequests counts a 404 with an error page once", async () => {
  const seen = [];
  const count = (request, next) => {
    seen.push(isSubrequest(request));
    return request.url.endsWith("/page") ? new Response("page") : next();
  };
  const outer = async (request, next) => {
    const response = await next();
    seen.push(isSubrequest(request));
    return response;
  };
  expect(
    await textOf(createApp(outer, errorPages({ 404: "/de/page" }), localization({ locales: ["de"] }), count), "/"),
  ).toBe("page");
  expect(seen).toEqual([false, true, false]);
});

test.each([
  ["/admin/a%20b", ["admin", "a b"], "/admin/a b"],
  ["//%61dmin/x/../a%2Fb/", ["admin", "a/b"], "/admin/a%2Fb/"],
  ["/e%CC%81", ["é"], "/é"],
  ["/", [], "/"],
])("the path %s is read as %j", (path, segments, pathname) => {
  const request = requestFor(path);
  getPath(request).push("changed");
  expect([getPath(request), getPath(path), getPathname(request), getPathname(path)]).toEqual([
    segments,
    segments,
    pathname,
    pathname,
  ]);
});

test.each([
  ["/a b", "/a%20b?q=1"],
  ["/a?own=2#part", "/a?own=2"],
  [["a/b", "?"], "/a%2Fb/%3F?q=1"],
])("rewrite to %j gives %s, with the body", async (path, target) => {
  const app = createApp(
    (request, next) => next(rewrite(request, path)),
    async (request) => new Response(`${request.url} ${await request.text()}`),
  );
  expect(await textOf(app, "/x?q=1", {}, { method: "POST", body: "sent" })).toBe(`http://site.test${target} sent`);
});

test.each(["a", "//other.test/", "https://other.test/"])("rewrite refuses %s", (path) => {
  expect(() => rewrite(requestFor("/"), path)).toThrow(/starts with one/);
});

test("href and redirect give a site path its mount and its locale", async () => {
  const layer = (request) =>
    redirect(request, "/a b", { keepQuery: true, headers: { Link: href(request, "/c", { locale: "en" }) } });
  const { status, headers } = await ask(
    createApp(mount("/shop", localization({ locales: ["en", "de"] }), layer)),
    "/shop/de/?q=1",
  );
  expect([status, headers.get("location"), headers.get("link")]).toEqual([302, "/shop/de/a%20b?q=1", "/shop/en/c"]);
});

test.each([
  [],
  ["é"],
  ["a", { status: 201, headers: { "Content-Type": "text/html", "X-A": "1" } }],
  ["a", { headers: { "x-a": " padded ", "X-A": "twice" } }],
  [
    "a",
    {
      headers: [
        ["set-cookie", "a=1"],
        ["set-cookie", "b=2"],
      ],
      statusText: "Fine",
    },
  ],
  [new Uint8Array([97])],
  ["a", { status: 204 }],
  [null, { status: 99 }],
  [null, { headers: { a: "line\nbreak" } }],
])("under serve, respond makes what the constructor makes: %#", async (...given) => {
  const describeMade = async (make) => {
    const response = make();
    return [isResponse(response), response.status, response.statusText, [...response.headers], await response.text()];
  };
  const outcomeOf = (make) => describeMade(make).catch(({ name }) => name);
  const { url } = await served(async (request) => Response.json(await outcomeOf(() => respond(request, ...given))));
  expect(await (await fetch(url)).json()).toEqual(await outcomeOf(() => new Response(...given)));
});

test("logger's write gets the platform's request", async () => {
  const seen = [];
  const { url } = await served(logger({ write: (_record, request) => seen.push(request.clone().url) }));
  await fetch(`${url}/a`);
  expect(seen).toEqual([`${url}/a`]);
});

test("what onFinish's callback throws is reported, and the others still run, the latest first", async () => {
  loggedErrors();
  const seen = [];
  const layer = (request) => {
    onFinish(request, () => seen.push("first"));
    onFinish(request, raise(new Error("second")));
    return new Response("a");
  };
  await textOf(createApp(exceptions({ onError: ({ message }) => seen.push(message) }), layer), "/");
  expect(seen).toEqual(["second", "first"]);
});

test("onFinish waits for a later Express route", async () => {
  const seen = [];
  const layer = (request, next) => {
    onFinish(request, () => seen.push("finished"));
    return next();
  };
  const route = (_, res) => setTimeout(() => res.end(String(seen.push("answered"))), 30);
  await exchange(await listening(express().use(toNode(layer)).get("/", route)), "/");
  await expect.poll(() => seen).toEqual(["answered", "finished"]);
});

test("onFinish still runs for a layer in whose place a time-out has answered", async () => {
  const seen = [];
  const late = async (request) => {
    await new Promise((resolve) => setTimeout(resolve, 10));
    onFinish(request, () => seen.push("released"));
    return new Response();
  };
  await ask(
    createApp((_request, next) => Promise.race([next(), new Response(null, { status: 504 })]), late),
    "/",
  );
  await expect.poll(() => seen).toEqual(["released"]);
});

test("a user's error page sees what the failed request left", async () => {
  const own = async (request, next) => (await next()) && next(subrequest(request, "/page"));
  const inner = (request) =>
    isSubrequest(request)
      ? new Response(`${request.method} ${getVars(request).user}`)
      : Response.json(Object.assign(getVars(request), { user: "ada" }));
  expect(await textOf(createApp(own, inner), "/", {}, { method: "POST" })).toBe("GET ada");
});

describe("with a later Express route", () => {
  const route = (_, res) => setTimeout(() => res.status(204).end());

  test("an edit that throws is logged, and the others are made", async () => {
    const errors = loggedErrors();
    const broken = (request, next) => withHeaders(request, next, raise(new Error("in the edit")));
    const { status, headers } = await exchange(
      await listening(express().use(toNode(compose(stamp, broken)), route)),
      "/",
    );
    expect([status, headers["x-stamp"], errors.map(String)]).toEqual([204, "204", ["Error: in the edit"]]);
  });

  test("a layer's header wins over one that the host set earlier", async () => {
    const earlier = (_, res, next) => res.set({ "x-frame-options": "DENY", "x-kept": "1" }) && next();
    const { headers } = await exchange(await listening(express().use(earlier, toNode(securityHeaders()), route)), "/");
    expect([headers["x-frame-options"], headers["x-kept"]]).toEqual(["SAMEORIGIN", "1"]);
  });

  test("logger writes a record when a layer above answers in the route's place", async () => {
    const statuses = [];
    const replace = async (_request, next) => (await next()) && new Response("instead");
    const layers = compose(replace, logger({ write: ({ status }) => statuses.push(status) }));
    expect([(await exchange(await listening(express().use(toNode(layers), route)), "/")).text, statuses]).toEqual([
      "instead",
      [404],
    ]);
  });
});
