import { once } from "node:events";
import { connect as connectHttp2, createServer as createHttp2Server } from "node:http2";
import { join } from "node:path";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import compression from "compression";
import connect from "connect";
import express from "express";
import expressSession from "express-session";
import express4 from "express4";
import {
  compose,
  content,
  createApp,
  getLocalization,
  getPlatform,
  getRoute,
  getSession,
  getUrl,
  localization,
  logger,
  mount,
  renderer,
  securityHeaders,
  session,
} from "utopia-fetch";
import { href, onFinish } from "utopia-fetch/layer";
import { fromNode, getNodeRequest, getRequest, toNode } from "utopia-fetch/node";
import { describe, expect, test, vi } from "vitest";
import { ask } from "../runtimes/client.js";
import { cookiesOf, folderWith, loggedErrors, SECRET, siteWith } from "../sites.js";
import { listen } from "./listen.js";

const sessions = () => session({ secret: SECRET });
const locales = () => localization({ locales: ["en", "de"] });
const LARGE = "0123456789".repeat(100_000);
const file = join(folderWith({ "large.txt": LARGE }), "large.txt");
const theirSession = () => expressSession({ secret: SECRET, resave: false, saveUninitialized: true });
const showError = (error, _req, res, _next) => res.status(error.status ?? 500).send(error.message);

/** Each way to answer, with the status and the body that it gives. */
const ANSWERS = {
  send: [(res) => res.send("sent"), 200, "sent"],
  end: [(res) => res.end("ended"), 200, "ended"],
  head: [(res) => res.writeHead(201, "Made", { "x-own": "1" }).end("made"), 201, "made"],
  redirect: [(res) => res.redirect(303, "/there"), 303, expect.stringContaining("/there")],
  empty: [(res) => res.sendStatus(204), 204, ""],
  file: [(res) => res.sendFile(file), 200, LARGE],
  pipe: [(res) => Readable.from(LARGE.match(/.{1000}/g)).pipe(res.type("text")), 200, LARGE],
  callbacks: [(res) => res.write("a", () => res.write("b", () => res.end("c"))), 200, "abc"],
  refuse: [(res) => res.status(403).send("no"), 403, "no"],
};

function withRoutes(app) {
  const sessionOf = (req) => getSession(getRequest(req));
  return app
    .get("/read", (req, res) => sessionOf(req).then((visitor) => res.json(visitor.get("way") ?? null)))
    .get("/untouched", (_req, res) => res.send("plain"))
    .get("/:way", (req, res, next) =>
      sessionOf(req)
        .then((visitor) => {
          visitor.set("way", req.query.large ? LARGE : req.params.way);
          if (req.params.way === "throw") throw new Error("failed");
          ANSWERS[req.params.way][0](res);
        })
        .catch(next),
    )
    .use(showError);
}

describe.each([
  ["after toNode", () => express().use(toNode(sessions()))],
  ["in Express 4", () => express4().use(toNode(sessions()))],
  ["under compression", () => express().use(compression(), theirSession(), toNode(sessions()))],
  ["above compression", () => express().use(toNode(sessions()), compression(), theirSession())],
  ["after two of them", () => express().use(toNode(session({ secret: SECRET, name: "outer" })), toNode(sessions()))],
  ["after a copy", () => express().use(toNode(compose(sessions(), (request, next) => next(new Request(request)))))],
  ["inside fromNode", express, (app) => toNode(createApp(sessions(), fromNode(app)))],
  ["after toNode in fromNode", () => express().use(toNode(sessions())), (app) => toNode(createApp(fromNode(app)))],
])("a route %s", (name, makeApp, wrap = (app) => app) => {
  const start = () => listen(wrap(withRoutes(makeApp())));
  const get = (url, cookie = "") => fetch(url, { headers: { cookie }, redirect: "manual" });

  test.each(Object.entries(ANSWERS))("saves our session when it answers by %s", async (way, [, status, body]) => {
    const url = await start();
    const response = await get(`${url}/${way}`);
    expect([response.status, await response.text()]).toEqual([status, body]);
    expect(response.headers.get("cache-control")).toMatch(/^private/);
    expect(cookiesOf(response).includes("connect.sid")).toBe(name.includes("compression"));
    expect(await (await get(`${url}/read`, cookiesOf(response))).json()).toBe(way);
  });

  test("saves nothing when it throws, and an unread session adds no header", async () => {
    const url = await start();
    const failed = await get(`${url}/throw`);
    expect([failed.status, await failed.text()]).toEqual([500, "failed"]);
    expect(cookiesOf(failed)).not.toMatch(/utopia/);
    expect((await get(`${url}/untouched`)).headers.get("cache-control")).toBe(null);
  });

  test.each(["send", "file"])("is a 500 that names the cause when the session does not fit: %s", async (way) => {
    const logged = loggedErrors();
    const response = await get(`${await start()}/${way}?large=1`);
    expect([response.status, await response.text()]).toEqual([500, "Internal Server Error"]);
    expect(logged.map(String)).toEqual([expect.stringMatching(/so it was not saved/)]);
  });
});

describe("while an answer waits for its cookie", () => {
  const changing = (route) => async (req, res) => {
    (await getSession(getRequest(req))).set("a", 1);
    route(res, req);
  };

  test("it counts as sent, keeps its length, and a second answer is refused", async () => {
    let seen;
    const route = (res) => {
      res.end("first");
      seen = [res.headersSent, res.writableEnded];
      try {
        res.status(500).send("the second");
      } catch ({ code }) {
        seen.push(code);
      }
    };
    const { status, text, headers } = await ask(await listen(express().use(toNode(sessions()), changing(route))));
    expect([status, text, headers["content-length"]]).toEqual([200, "first", "5"]);
    expect(seen).toEqual([true, true, "ERR_HTTP_HEADERS_SENT"]);
  });

  test("an event that is flushed through compression still arrives at once", async () => {
    const route = (res) => {
      res.type("text/event-stream").flushHeaders();
      res.write("data: 1\n\n");
      res.flush();
    };
    const response = await fetch(await listen(express().use(compression(), toNode(sessions()), changing(route))));
    expect(response.headers.get("content-encoding")).not.toBe(null);
    expect(new TextDecoder().decode((await response.body.getReader().read()).value)).toBe("data: 1\n\n");
  });

  test("a route that throws after it has answered is still heard", async () => {
    loggedErrors();
    const route = (res) => {
      res.send("answered");
      throw new Error("too late");
    };
    const { text, headers } = await ask(await listen(express().use(toNode(sessions()), changing(route))));
    expect([text, headers["set-cookie"].length]).toEqual(["answered", 1]);
  });

  test("the host's no-store stays", async () => {
    const forbid = (_req, res, next) => next(void res.set("cache-control", "no-store"));
    const url = await listen(
      express().use(
        forbid,
        toNode(sessions()),
        changing((res) => res.end()),
      ),
    );
    expect((await ask(url)).headers["cache-control"]).toBe("no-store");
  });

  test("a later toNode with the same cookie has the last word", async () => {
    const count = async (request, next) => next(void (await getSession(request)).set("count", 1));
    const signOut = async (request) => new Response((await getSession(request)).destroy());
    const url = await listen(express().use(toNode(compose(sessions(), count)), toNode(compose(sessions(), signOut))));
    expect((await ask(url)).headers["set-cookie"].at(-1)).toMatch(/^utopia.session=; Max-Age=0/);
  });

  test("HTTP/2 waits too", async () => {
    const handle = toNode(sessions());
    const route = changing((res) => res.end("two"));
    const client = connectHttp2(await listen((req, res) => handle(req, res, () => route(req, res)), createHttp2Server));
    const stream = client.request({ ":path": "/" });
    const [head] = await once(stream, "response");
    expect([head["set-cookie"][0].split("=")[0], await text(stream)]).toEqual(["utopia.session", "two"]);
    client.destroy();
  });
});

describe("a request is one visit", () => {
  const pages = {
    "guide.xnode": '#{locale} #{href("", { locale: "de" })} #{href("/guide")}',
    "script.xnode": "<script>1</script>",
  };

  test.each([
    ["two toNode", (site) => express().use(toNode(securityHeaders())).use("/docs", toNode(site))],
    ["Connect", (site) => connect().use(toNode(securityHeaders())).use("/docs", toNode(site))],
    [
      "fromNode and toNode",
      (site) => toNode(compose(securityHeaders(), fromNode(express().use("/docs", toNode(site))))),
    ],
    [
      "two policies",
      (site) => express().use(toNode(securityHeaders()), toNode(compose(securityHeaders(), mount("/docs", site)))),
    ],
  ])("so a site's script has the policy's nonce under %s", async (_, join) => {
    const { text, headers } = await ask(`${await listen(join(content(await siteWith(pages))))}/docs/script`);
    const [, nonce] = /'nonce-([^']+)'/.exec(headers["content-security-policy"]);
    expect(text).toBe(`<script nonce="${nonce}">1</script>`);
  });

  test("so an earlier layer logs it once, with the route of a later one, and finishes once", async () => {
    const [write, finished] = [vi.fn(), vi.fn()];
    const first = compose(
      logger({ write: ({ status }, request) => write(status, getRoute(request)) }),
      (request, next) => {
        onFinish(request, finished);
        return next(new Request(request));
      },
    );
    const app = express()
      .use(toNode(first))
      .use("/docs", toNode(content(await siteWith(pages))));
    await ask(`${await listen(app)}/docs/script`);
    await expect.poll(() => finished.mock.calls.length).toBe(1);
    expect(write.mock.calls).toEqual([[200, "/docs/script"]]);
  });

  test.each([0, 1])("so a proxy that toNode number %i trusts is trusted from there on", async (trusting) => {
    const show = (request) => Response.json([request.url, getUrl(request).origin, getPlatform(request).clientAddress]);
    const handlers = [(_request, next) => next(), show].map((layer, at) =>
      toNode(layer, { trustProxy: at === trusting }),
    );
    const headers = { "x-forwarded-proto": "https", "x-forwarded-host": "site.test", "x-forwarded-for": "192.0.2.7" };
    expect(JSON.parse((await ask(await listen(express().use(handlers)), { headers })).text)).toEqual([
      "https://site.test/",
      "https://site.test",
      "192.0.2.7",
    ]);
  });

  test("so a route after a mounted toNode renders with links outside that mount", async () => {
    const render = renderer(await siteWith({ "_link.xnode": '#{href("/top")} #{new URL(request.url).pathname}' }));
    const route = async (req, res) => res.send(await (await render(getRequest(req), "_link")).text());
    const url = await listen(express().use("/docs", toNode(sessions())).use(route));
    expect((await ask(`${url}/docs/page`)).text).toBe("/top /docs/page");
  });

  test.each([
    ["Express", express],
    ["Connect", connect],
  ])("and with rewrite, a locale in the path reaches the routes, guards and sites of %s", async (_, host) => {
    const about = (req, res) =>
      res.end(`${getLocalization(getRequest(req)).locale} ${href(getRequest(req), "/a")} ${req.url}`);
    const app = host()
      .use(toNode(locales(), { rewrite: true }))
      .use("/admin", (_req, res) => res.writeHead(403).end())
      .use("/about", about)
      .use("/docs", toNode(content(await siteWith(pages))));
    const url = await listen(app);
    expect((await ask(`${url}/de/about?x=1`)).text).toBe("de /de/a /?x=1");
    expect((await ask(`${url}/de/admin`)).status).toBe(403);
    expect((await ask(`${url}/docs/guide`)).text).toBe("en /de/docs/guide /docs/guide");
    expect((await ask(`${url}/de/docs/guide`)).text).toBe("de /de/docs/guide /de/docs/guide");
  });

  test("and without it, Express routes by the whole path, and a 404 is explained once", async () => {
    const logged = loggedErrors();
    const app = express()
      .use(toNode(locales()))
      .use("/:locale/docs", toNode(content(await siteWith(pages))));
    const url = await listen(app);
    expect((await ask(`${url}/en/docs/guide`)).text).toBe("en /de/docs/guide /en/docs/guide");
    await ask(`${url}/missing`);
    expect(logged).toEqual([]);
    for (const _ of [1, 2]) expect((await ask(`${url}/de/about`)).status).toBe(404);
    expect(logged).toEqual([expect.stringContaining("{ rewrite: true }")]);
  });
});

test("getNodeRequest gives what the host's middleware has set, and so does a fromNode further in", async () => {
  const signIn = (req, _res, next) => next(void Object.assign(req, { user: "Ada" }));
  const inner = fromNode((req, _res, next) => next(void Object.assign(req, { role: `${req.user}'s` })));
  const show = (request) => Response.json([getNodeRequest(request).user, getNodeRequest(request).role]);
  expect((await ask(await listen(express().use(signIn, toNode(compose(inner, show)))))).text).toBe(`["Ada","Ada's"]`);
  expect(getNodeRequest(new Request("http://site.test/"))).toBe(undefined);
});

test.each([
  ["Express 5", express],
  ["Express 4", express4],
])("an app of %s with a session of its own is not shown another app's", async (_, makeApp) => {
  const signIn = (req, _res, next) => {
    req.user = "shop";
    req.session.member = 1;
    next();
  };
  const show = (req, res) => res.json([req.user ?? null, req.session.member ?? null]);
  const admin = makeApp().use(makeApp.Router().use(theirSession()), show);
  const stack = compose(
    fromNode(makeApp().use(theirSession(), signIn)),
    mount("/admin", fromNode(admin)),
    fromNode(makeApp().use(show)),
  );
  const url = await listen(toNode(stack));
  expect([(await ask(`${url}/admin`)).text, (await ask(url)).text]).toEqual(["[null,null]", '["shop",1]']);
});

test("a layer that recovers from a handler's 502 saves its own change, and not the handler's", async () => {
  const recover = async (request, next) => {
    if (request.url.endsWith("/read"))
      return Response.json(["lost", "notice"].filter((await getSession(request)).has, await getSession(request)));
    await next();
    return new Response((await getSession(request)).set("notice", 1));
  };
  const fail = async (req, res) => {
    (await getSession(getRequest(req))).set("lost", 1);
    res.writeHead(502).end();
  };
  const url = await listen(toNode(compose(sessions(), recover, fromNode(fail))));
  expect((await ask(`${url}/read`, { headers: { cookie: cookiesOf(await ask(url)) } })).text).toBe('["notice"]');
});

test("getRequest says what is missing, and where the body is", async () => {
  const read = async (req, res) => res.send(await getRequest(req).text());
  const alone = await listen(express().use(read, showError));
  expect((await ask(alone)).text).toMatch(/Put app.use\(toNode/);
  const after = await listen(express().use(toNode(sessions()), read, showError));
  expect((await ask(after, { method: "POST", body: "sent" })).text).toMatch(/Read it from req/);
});

test("an Express app that is given as a layer is refused with the way to give it", () =>
  expect(() => createApp(express())).toThrow("Give fromNode(app)"));

test("the error for a layer that Express is given without toNode says how to mend it", async () => {
  const app = express().use(sessions(), showError);
  expect(await (await fetch(await listen(app))).text()).toContain("Wrap a layer in toHono or toNode");
});
