import { Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import { setCookie } from "hono/cookie";
import { cors } from "hono/cors";
import { Hono as TinyHono } from "hono/tiny";
import {
  createApp,
  errorPages,
  exceptions,
  getPlatform,
  getSession,
  getUrl,
  localization,
  mount,
  rateLimit,
  redirects,
  session,
} from "utopia-fetch";
import { fromHono, toHono } from "utopia-fetch/hono";
import { createKey, withHeaders } from "utopia-fetch/layer";
import { describe, expect, onTestFinished, test, vi } from "vitest";

const secret = "0123456789abcdef".repeat(4);
const browser = { headers: { accept: "text/html" } };
const echo = async (request) => new Response(`ours: ${await request.text()}`);
const page = (text) => new Response(text, { headers: { "content-type": "text/html" } });
const pages = (table) => (request, next) => table[new URL(request.url).pathname]?.(request) ?? next();
const cookieNames = (response) => response.headers.getSetCookie().map((line) => line.split("=")[0]);
const textOf = async (response) => (await response).text();

function silenceLog() {
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => logged.mockRestore());
}

describe("toHono", () => {
  const paths = (request) => Response.json([new URL(request.url).pathname, getUrl(request).pathname]);
  const site = toHono(createApp(redirects({ "/old": "/new" }), paths));

  test.each([
    ["no prefix", new Hono().use(site), ""],
    ["a prefix", new Hono().use("/docs/v1/*", site), "/docs/v1"],
    ["a parameter", new Hono().use("/:team/:id{[0-9]+}/*", site), "/caf%C3%A9/7"],
    ["a base path", new Hono().basePath("/base").use(site), "/base"],
    ["a routed app", new Hono().route("/outer", new Hono().all("/inner/*", site)), "/outer/inner"],
  ])("works under %s", async (_, hono, prefix) => {
    expect(await (await hono.request(`${prefix}/page`)).json()).toEqual(["/page", `${prefix}/page`]);
    expect((await hono.request(`${prefix}/old`)).headers.get("location")).toBe(`${prefix}/new`);
  });

  test("falls through to later routes, with the body", async () => {
    const hono = new Hono()
      .use("/docs/*", toHono(createApp()))
      .post("/docs/:name", async (c) => c.text(`${c.req.param("name")} ${c.req.url} ${await c.req.text()}`));
    expect(await textOf(hono.request("/docs/later", { method: "POST", body: "sent" }))).toBe(
      "later http://localhost/docs/later sent",
    );
  });

  test("hands later routes the request that a layer made", async () => {
    const identify = (request, next) => next(new Request(request, { headers: { "x-user": "ada" } }));
    const hono = new Hono().use(toHono(identify)).get("/", (c) => c.text(c.req.header("x-user")));
    expect(await textOf(hono.request("/"))).toBe("ada");
  });

  test("carries c.env and the execution context", async () => {
    const waitUntil = vi.fn();
    const layer = (request) => {
      getPlatform(request).waitUntil(Promise.resolve());
      return new Response(getPlatform(request).env.NAME);
    };
    expect(await textOf(new Hono().use(toHono(layer)).request("/", {}, { NAME: "bound" }, { waitUntil }))).toBe(
      "bound",
    );
    expect(waitUntil).toHaveBeenCalledOnce();
  });

  test("lets Hono's handlers use the session, and sends each cookie once", async () => {
    const hono = new Hono()
      .use(cors(), (c, next) => next(setCookie(c, "early", "1")))
      .use("/app/*", toHono(session({ secret })))
      .get("/app/count", async (c) => {
        const visitor = await getSession(c.req.raw);
        visitor.set("count", (visitor.get("count") ?? 0) + 1);
        setCookie(c, "late", "1");
        return c.text(String(visitor.get("count")));
      });
    const first = await hono.request("/app/count");
    expect(cookieNames(first)).toEqual(["early", "late", expect.stringMatching(/session/)]);
    const cookie = first.headers.getSetCookie()[2].split(";")[0];
    expect(await textOf(hono.request("/app/count", { headers: { cookie } }))).toBe("2");
  });

  test("keeps the headers of earlier middleware on a layer's own answer, even an immutable one", async () => {
    const hono = new Hono()
      .use((c, next) => next(setCookie(c, "early", "1")))
      .use(toHono(() => Response.redirect("http://example.com/")));
    expect(cookieNames(await hono.request("/"))).toEqual(["early"]);
  });

  test("shows a site's error pages, and runs Hono's later routes at most once", async () => {
    silenceLog();
    const routes = {
      "/404": () => page("not here"),
      "/500": () => page("sorry"),
      "/throw": () => Promise.reject(new Error("ours")),
    };
    const later = vi.fn((c) => c.text("later"));
    const hono = new Hono()
      .use("/site/*", toHono(createApp(exceptions({ page: "/500" }), errorPages({ 404: "/404" }), pages(routes))))
      .get("/site/later", later);
    for (const [path, status, text] of [
      ["missing", 404, "not here"],
      ["throw", 500, "sorry"],
      ["later", 200, "later"],
    ]) {
      const response = await hono.request(`/site/${path}`, browser);
      expect([response.status, await response.text()]).toEqual([status, text]);
    }
    expect(later).toHaveBeenCalledOnce();
  });

  test("does not run a route that a layer refused when the error page is missing", async () => {
    silenceLog();
    const guarded = vi.fn((c) => c.text("secret"));
    const guard = pages({ "/admin": () => new Response(null, { status: 403 }) });
    const hono = new Hono().use(toHono(createApp(errorPages({ 403: "/missing" }), guard))).get("/admin", guarded);
    expect((await hono.request("/admin", browser)).status).toBe(403);
    expect(guarded).not.toHaveBeenCalled();
  });

  test("answers a second call of next with 404", async () => {
    const twice = async (_request, next) => Response.json([(await next()).status, (await next()).status]);
    expect(
      await textOf(
        new Hono()
          .use(toHono(twice))
          .get("/", (c) => c.text("once"))
          .request("/"),
      ),
    ).toBe("[200,404]");
  });

  test("hands an error to onError", async () => {
    const hono = new Hono()
      .use(toHono(() => Promise.reject(new Error("ours"))))
      .onError((error, c) => c.text(error.message, 500));
    expect(await textOf(hono.request("/"))).toBe("ours");
  });

  test.each(["json", "text", "formData"])(
    "gives layers a body that earlier middleware read with c.req.%s",
    async (reader) => {
      const isForm = reader === "formData";
      const layer = async (request) =>
        Response.json(isForm ? Object.fromEntries(await request.formData()) : await request.json());
      const hono = new Hono().use((c, next) => c.req[reader]().then(() => next())).use(toHono(layer));
      expect(
        await textOf(hono.request("/", { method: "POST", body: isForm ? new URLSearchParams("a=1") : '{"a":"1"}' })),
      ).toBe('{"a":"1"}');
    },
  );
});

describe.each([
  ["hono", Hono],
  ["hono/tiny", TinyHono],
])("fromHono of %s", (_name, Kind) => {
  const api = new Kind()
    .use(cors(), (c, next) => next(setCookie(c, "hono", "1")))
    .get("/users/:id", (c) => (c.req.param("id") === "7" ? c.json({ env: c.env.NAME }) : c.notFound()))
    .get("/work", (c) => c.text(String(c.executionCtx.waitUntil(Promise.resolve()))))
    .get("/session", async (c) => c.json((await getSession(c.req.raw)).has("name")))
    .notFound((c) => c.json({ error: "no such user" }, 404));
  const call = (last, path, init) =>
    createApp(session({ secret }), mount("/api", fromHono(api)), last).fetch(
      new Request(`http://example.com/api${path}`, init),
      { NAME: "bound" },
    );

  test("answers its routes, with the bindings, the session and a waitUntil", async () => {
    expect(await textOf(call(echo, "/users/7"))).toBe('{"env":"bound"}');
    expect(await textOf(call(echo, "/session"))).toBe("false");
    expect((await call(echo, "/work")).status).toBe(200);
  });

  test("passes on what it does not route, inside its middleware", async () => {
    const last = async (request) => new Response(await request.text(), { headers: { "set-cookie": "ours=1" } });
    const response = await call(last, "/users/7", { method: "POST", body: "sent" });
    expect([await response.text(), response.headers.get("access-control-allow-origin")]).toEqual(["sent", "*"]);
    expect(cookieNames(response)).toEqual(["hono", "ours"]);
  });

  test("passes on from an app with no middleware", async () => {
    expect(
      await textOf(fromHono(new Kind().get("/a", (c) => c.text("a")))(new Request("http://example.com/b"), echo)),
    ).toBe("ours: ");
  });

  test("takes a handler's own 404 for an answer", async () => {
    expect(await textOf(call(echo, "/users/8"))).toBe('{"error":"no such user"}');
  });

  test("throws what the next layer throws", async () => {
    await expect(
      fromHono(api)(new Request("http://example.com/"), () => Promise.reject(new Error("further in"))),
    ).rejects.toThrow("further in");
  });

  test("leaves the app as it was", async () => {
    await call(echo, "/unrouted");
    expect((await api.request("/unrouted")).status).toBe(404);
  });
});

describe("state outlives middleware that replaces c.req.raw", () => {
  const replace = (context, next) => {
    context.req.raw = new Request(context.req.raw, { headers: { "x-new": "1" } });
    return next();
  };
  const save = async (context) => {
    (await getSession(context.req.raw)).set("sent", await context.req.text());
    return context.text("saved");
  };

  test.each([
    ["toHono", (middleware) => new Hono().use(toHono(session({ secret })), middleware).post("/", save)],
    ["fromHono", (middleware) => createApp(session({ secret }), fromHono(new Hono().use(middleware).post("/", save)))],
  ])("under %s", async (_, build) => {
    for (const middleware of [replace, bodyLimit({ maxSize: 100 })]) {
      const init = { method: "POST", headers: { "transfer-encoding": "chunked" }, body: new Blob(["a"]).stream() };
      const response = await build(middleware).fetch(new Request("http://example.com/", { ...init, duplex: "half" }));
      expect([await response.text(), cookieNames(response)]).toEqual(["saved", ["utopia.session"]]);
    }
  });
});

test("both refuse what they cannot adapt", () => {
  expect(() => fromHono(new Hono().fetch)).toThrow(/give a Hono app/);
  expect(() => toHono(undefined)).toThrow(/give a layer/);
});

describe("the short cuts of toHono", () => {
  const adding = (name) => toHono((request, next) => withHeaders(request, next, (headers) => headers.set(name, "1")));

  test("the execution context is asked for only when work is given to waitUntil", async () => {
    const given = [];
    let asked = 0;
    const hono = new Hono()
      .use((c, next) => {
        const get = () => ++asked && { waitUntil: (work) => given.push(work) };
        Object.defineProperty(c, "executionCtx", { get });
        return next();
      })
      .use(adding("x-a"))
      .get("/plain", (c) => c.text("plain"))
      .get("/later", (c) => c.json(getPlatform(c.req.raw).waitUntil(Promise.resolve()) ?? null));
    expect([await textOf(hono.request("/plain")), asked]).toEqual(["plain", 0]);
    await hono.request("/later");
    expect(given).toHaveLength(1);
  });

  test("a response that a layer or a route keeps never gets the headers of the layers above", async () => {
    const kept = [];
    const keeping = toHono(async (_request, next) => kept[kept.push(await next()) - 1]);
    const watching = (c, next) => next().then(() => void kept.push(c.res));
    const original = new Response("route");
    const hono = new Hono().use(adding("x-a"), watching, adding("x-b"), keeping, adding("x-c"));
    const response = await hono.get("/", () => original).request("/");
    const added = ({ headers }) => [...headers.keys()].filter((name) => name.startsWith("x-")).join();
    expect([original, ...kept, response].map(added)).toEqual(["", "x-c", "x-b,x-c", "x-a,x-b,x-c"]);
    expect(await response.text()).toBe("route");
  });

  test("a response that Hono's middleware keeps is not labelled by a localization above it", async () => {
    const kept = [];
    const watching = (c, next) => next().then(() => void kept.push(c.res));
    const hono = new Hono().use(toHono(localization({ locales: ["en"] })), watching, adding("x-a"));
    const response = await hono.get("/", (c) => c.text("route")).request("/");
    expect([...kept, response].map(({ headers }) => headers.get("content-language"))).toEqual([null, "en"]);
  });

  test("the client's address in the execution context is still found", async () => {
    const hono = new Hono().use(toHono((request) => new Response(getPlatform(request).clientAddress)));
    expect(await textOf(hono.request("/", {}, {}, { clientAddress: "203.0.113.9" }))).toBe("203.0.113.9");
  });

  test("a response with no body, which a route may give to every visitor, never gathers their headers", async () => {
    const shared = new Response(null, { status: 204 });
    const hono = new Hono().use("/a", adding("x-a"), adding("x-b")).get("*", () => shared);
    expect([...(await hono.request("/a")).headers.keys()]).toEqual(["x-a", "x-b"]);
    expect([...(await hono.request("/b")).headers.keys()]).toEqual([]);
  });
});

test.each([
  ["a layer that returns nothing", toHono(async (_request, next) => void (await next())), "A layer gave no Response"],
  ["c.req given to getSession", (c) => getSession(c.req), "c.req.raw in Hono"],
  ["c.req given to a key", (c) => createKey("tenant").get(c.req), "c.req.raw in Hono"],
  ["rateLimit without toHono", rateLimit({ limit: 1, window: 1 }), "Wrap a layer in toHono"],
  ["session without toHono", session({ secret }), "Wrap a layer in toHono"],
])("the error for %s says how to mend it", async (_, middleware, message) => {
  const hono = new Hono().use(middleware).onError((error, c) => c.text(error.message, 500));
  expect(await textOf(hono.request("/"))).toContain(message);
});
