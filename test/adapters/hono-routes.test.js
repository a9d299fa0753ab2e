import { getRequestListener } from "@hono/node-server";
import { Hono } from "hono";
import { HTTPException } from "hono/http-exception";
// Hono 5 no longer ships its adapter for Lambda.
import { handle as lambda } from "hono4/aws-lambda";
import {
  compose,
  content,
  createApp,
  exceptions,
  getMessages,
  getPlatform,
  getSession,
  getVars,
  localization,
  renderer,
  securityHeaders,
  session,
} from "utopia-fetch";
import { fromHono, toHono } from "utopia-fetch/hono";
import { href } from "utopia-fetch/layer";
import { serve } from "utopia-fetch/node";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { ask, cookiesOf, loggedErrors, SECRET, siteWith, textOf } from "../sites.js";
import { listen } from "./listen.js";

const browser = { accept: "text/html" };
const locales = () => localization({ locales: ["en", "de"] });

describe("a route that renders", () => {
  const pages = {
    "_messages.yaml": "hello: Hello",
    "_messages.de.yaml": "hello: Hallo",
    "users/_show.xnode": `<?js response.status = 201 ?>#{t("hello")} #{attributes.id} #{vars.user} #{(await session()).get("seen")}<script>1</script>`,
  };

  test("gives its template the locale, the session, the nonce and what later middleware has set", async () => {
    const site = await siteWith(pages);
    const render = renderer(site);
    const hono = new Hono()
      .use(toHono(compose(securityHeaders(), locales(), session({ secret: SECRET })), { vars: (c) => c.var }))
      .use(async (c, next) => {
        (await getSession(c.req.raw)).set("seen", "yes");
        c.set("user", "Ada");
        c.setRenderer(async (...given) => {
          const page = await render(c.req.raw, ...given);
          return c.newResponse(page.body, page.status === 200 ? { headers: page.headers } : page);
        });
        c.header("x-early", "1");
        await next();
      })
      .get("/direct/:id", (c) => render(c.req.raw, "users/_show", c.req.param()))
      .get("/behind/:id", (c) => c.render("/users/_show", c.req.param()))
      .get("/text", (c) => c.text(getMessages(c.req.raw, site)("hello")));
    const url = await listen(getRequestListener(hono.fetch, { overrideGlobalObjects: false }));
    const get = (path) => fetch(url + path, { headers: { "accept-language": "de" } });

    for (const path of ["/direct/7", "/behind/7"]) {
      const response = await get(path);
      const [, nonce] = /'nonce-([^']+)'/.exec(response.headers.get("content-security-policy"));
      expect([response.status, await response.text()]).toEqual([
        201,
        `Hallo 7 Ada yes<script nonce="${nonce}">1</script>`,
      ]);
      expect(cookiesOf(response)).toMatch(/^utopia.session=/);
    }
    expect((await get("/behind/7")).headers.get("x-early")).toBe("1");
    expect(await (await get("/text")).text()).toBe("Hallo");
  });

  test("vars follow c.var, but what a layer sets in a value's place stays", async () => {
    const change = (request, next) => {
      getVars(request).theme = `${getVars(request).theme}er`;
      return next();
    };
    const hono = new Hono()
      .use((c, next) => next(c.set("theme", "dark"), c.set("count", 1)))
      .use(toHono(change, { vars: (c) => c.var }))
      .get("/", (c) => c.json(getVars(c.req.raw, c.set("count", 2))));
    expect(JSON.parse(await textOf(hono, "/"))).toEqual({ theme: "darker", count: 2 });
  });

  test("wrong options are refused, and the index of map is none", () => {
    expect(() => toHono(locales(), { vars: {} })).toThrow(/vars must be a function/);
    expect(() => toHono(locales(), { var: () => ({}) })).toThrow(/no option "var"/);
    expect([locales(), locales()].map(toHono)).toHaveLength(2);
  });
});

describe.each([
  ["toHono", (layers, routes) => routes(new Hono().use(...layers.map((layer) => toHono(layer))))],
  ["fromHono", (layers, routes) => createApp(...layers, fromHono(routes(new Hono())))],
])("under %s, a route that throws", (_, join) => {
  function appThrowing(thrown, options) {
    const onError = vi.fn();
    const page = (request, next) =>
      request.url.endsWith("/sorry") ? new Response("Sorry", { headers: { "content-type": "text/html" } }) : next();
    const layers = [
      exceptions({ onError }),
      compose(exceptions({ onError, ...options }), session({ secret: SECRET }), page),
    ];
    const app = join(layers, (hono) =>
      hono
        .onError((error, c) => error.getResponse?.() ?? c.text(error.message, 500))
        .get("/", async (c) => {
          (await getSession(c.req.raw)).set("user", 1);
          throw thrown;
        }),
    );
    return { app, onError };
  }

  test.each([new Error("failed"), new HTTPException(503, { message: "failed" })])(
    "saves no session, is heard of once, and keeps Hono's answer: %s",
    async (error) => {
      const logged = loggedErrors();
      const { app, onError } = appThrowing(error);
      const response = await ask(app, "/");
      expect([await response.text(), cookiesOf(response), logged]).toEqual(["failed", "", []]);
      expect(response.headers.get("cache-control")).toBe("private");
      expect(onError.mock.calls.map(([heard]) => heard)).toEqual([error]);
    },
  );

  test("keeps what Hono's onError then does to the session", async () => {
    const sessionOf = (c) => getSession(c.req.raw);
    const app = join([session({ secret: SECRET })], (hono) =>
      hono
        .onError(async (_error, c) => c.text(String((await sessionOf(c)).set("notice", 1)), 400))
        .get("/", (c) => sessionOf(c).then((visitor) => Promise.reject(new Error(visitor.set("user", 1)))))
        .get("/read", (c) => sessionOf(c).then((visitor) => c.json([visitor.has("user"), visitor.has("notice")]))),
    );
    expect(await textOf(app, "/read", { cookie: cookiesOf(await ask(app, "/")) })).toBe("[false,true]");
  });

  test("gets the error page in place of plain text", async () => {
    const response = await ask(appThrowing(new Error("failed"), { page: "/sorry" }).app, "/", browser);
    expect([response.status, await response.text(), cookiesOf(response)]).toEqual([500, "Sorry", ""]);
  });

  test("an HTTPException below 500 has answered, as a thrown Response has", async () => {
    const { app, onError } = appThrowing(new HTTPException(401));
    expect(cookiesOf(await ask(app, "/"))).toMatch(/^utopia.session=/);
    expect(onError).not.toHaveBeenCalled();
  });
});

describe("a locale in the path", () => {
  const pages = {
    "guide.xnode": '#{locale} <a href="#{href("", { locale: "de" })}"></a><a href="#{href("/guide")}"></a>',
  };
  const linksIn = (text) => Array.from(text.matchAll(/href="(.*?)"/g), ([, link]) => link);

  test("reaches Hono's routes, its guards and a mounted site, when localization stands in front", async () => {
    const hono = new Hono()
      .use("/admin/*", async (c) => c.text("no", 403))
      .get("/admin/users", (c) => c.text("secret"))
      .get("/about", (c) => c.redirect(href(c.req.raw, "/docs/guide")))
      .use("/docs/*", toHono(content(await siteWith(pages))));
    const app = createApp(locales(), fromHono(hono));
    expect((await ask(app, "/de/admin/users")).status).toBe(403);
    expect((await ask(app, "/de/about")).headers.get("location")).toBe("/de/docs/guide");
    expect(linksIn(await textOf(app, "/docs/guide"))).toEqual(["/de/docs/guide", "/docs/guide"]);
    expect(await textOf(app, "/de/docs/guide")).toBe('de <a href="/de/docs/guide"></a><a href="/de/docs/guide"></a>');
  });

  test("is counted once under a route that matches it", async () => {
    const hono = new Hono().use(toHono(locales())).use("/:locale/docs/*", toHono(content(await siteWith(pages))));
    expect(linksIn(await textOf(hono, "/en/docs/guide"))).toEqual(["/de/docs/guide", "/en/docs/guide"]);
  });

  test("that Hono cannot route is explained, once", async () => {
    const logged = loggedErrors();
    const hono = new Hono().use(toHono(locales())).get("/about", (c) => c.text("about"));
    await ask(hono, "/missing");
    expect(logged).toEqual([]);
    for (const _ of [1, 2]) expect((await ask(hono, "/de/about")).status).toBe(404);
    expect(logged).toEqual([expect.stringContaining("createApp(localization(…), fromHono(hono))")]);
  });
});

describe("getPlatform", () => {
  const show = (request) => {
    const { env, clientAddress } = getPlatform(request);
    return Response.json([env.BOUND, env.PATH === process.env.PATH, clientAddress]);
  };
  const hono = new Hono().use(toHono(show));

  test("has the bindings that a Node server passes beside its request, and the environment", async () => {
    const handler = (request, env) => hono.fetch(request, { ...env, BOUND: "yes" });
    const url = await listen(getRequestListener(handler, { overrideGlobalObjects: false }));
    expect(await (await fetch(url)).json()).toEqual(["yes", true, "127.0.0.1"]);
  });

  test("has the bindings that Hono is given in the middle of a visit", async () => {
    const server = await serve(
      { fetch: (request) => hono.fetch(request, { BOUND: "yes" }) },
      { port: 0, host: "127.0.0.1" },
    );
    onTestFinished(() => server.close({ deadline: 0 }));
    expect(await (await fetch(server.url)).json()).toEqual(["yes", true, "127.0.0.1"]);
  });

  test("has the environment and the client's address on Lambda", async () => {
    const http = { method: "GET", path: "/", sourceIp: "192.0.2.7" };
    const event = { version: "2.0", rawPath: "/", rawQueryString: "", headers: { host: "site.test" } };
    const { body } = await lambda(hono)({ ...event, requestContext: { domainName: "site.test", http } }, {});
    expect(JSON.parse(body)).toEqual([null, true, "192.0.2.7"]);
  });
});
