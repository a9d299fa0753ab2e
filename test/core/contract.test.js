import {
  compose,
  content,
  controller,
  controllers,
  createApp,
  crossOriginGuard,
  errorPages,
  exceptions,
  getPlatform,
  getSession,
  getUrl,
  getVars,
  localization,
  mount,
  moved,
  redirects,
  session,
  staticFiles,
} from "utopia-fetch";
import { expect, test } from "vitest";
import { ask, loggedErrors, requestFor, SECRET, siteWith, textOf } from "../sites.js";

const showPath = (request) => new Response(new URL(request.url).pathname);

test("layers run from the outside in, and may call next more than once", async () => {
  const twice = async (_request, next) =>
    new Response(`${await (await next()).text()} ${await (await next(requestFor("/b"))).text()}`);
  expect(await textOf(createApp(compose(twice), compose(), showPath), "/a")).toBe("/a /b");
});

test("an app ends in a 404", async () => expect((await ask(createApp(), "/")).status).toBe(404));

test.each(["/%E0%A4%A", "/%zz", "/a%00b", "/%C0%AF"])("the malformed path %s gets 400", async (path) =>
  expect((await ask(createApp(showPath), path)).status).toBe(400),
);

test("a request that needs no I/O crosses the whole stack without a promise", async () => {
  const site = await siteWith({
    "index.xnode": "<content:x/><my:y/>",
    "_x.xnode": "x",
    "a.txt": "a",
    "controller.js": 'import { controller } from "utopia-fetch"; export default controller().before(() => {});',
  });
  const app = createApp(
    exceptions(),
    localization({ locales: ["en", "de"] }),
    staticFiles(site.public),
    redirects({ "/a": "/b" }),
    moved("/c", "/d"),
    errorPages({ 404: "/" }),
    crossOriginGuard(),
    session({ secret: SECRET }),
    controllers(site),
    staticFiles(site.pages),
    content(site, { namespaces: { my: { y: () => "y" } } }),
  );
  for (const path of ["/", "/de/", "/a.txt", "/a", "/missing"])
    expect(app.fetch(requestFor(path))).toBeInstanceOf(Response);
});

test("state follows a new Request, and is not kept on it", async () => {
  const request = requestFor("/asked?q=1");
  const keys = Reflect.ownKeys(request);
  const app = createApp(
    (incoming, next) => {
      getVars(incoming).name = "kept";
      return next(new Request("http://site.test/other"));
    },
    (inner) => Response.json([getVars(inner).name, getUrl(inner).href, getPlatform(inner).env.NAME]),
  );
  expect(await (await app.fetch(request, { NAME: "bound" })).json()).toEqual([
    "kept",
    "http://site.test/asked?q=1",
    "bound",
  ]);
  expect(Reflect.ownKeys(request)).toEqual(keys);
});

test("a Request that is sent again starts afresh", async () => {
  const app = createApp((request) =>
    Response.json(Object.assign(getVars(request), { count: (getVars(request).count ?? 0) + 1 })),
  );
  const request = requestFor("/");
  app.fetch(request);
  expect(await app.fetch(request).json()).toEqual({ count: 1 });
});

test.each([
  ["throws", () => JSON.parse("private"), /private/],
  ["rejects", () => Promise.reject(new Error("private")), /private/],
  ["returns nothing", () => {}, /gave no Response/],
  ["resolves to nothing", async () => {}, /gave no Response/],
  ["asks for a session that is not there", (request) => getSession(request), /Put session\(/],
])("a layer that %s is logged, and gives a 500 with no detail", async (_, layer, message) => {
  const errors = loggedErrors();
  const response = await ask(createApp(layer), "/");
  expect([response.status, await response.text()]).toEqual([500, "Internal Server Error"]);
  expect(errors[0].stack).toMatch(message);
});

test.each([
  ["/docs", "in /"],
  ["/docs/", "in /"],
  ["/docs/a%2Fb/", "in /a%2Fb/"],
  ["/%64ocs//a", "in /a"],
  ["/docsify", "out /docsify"],
  ["/docs%2Fa", "out /docs%2Fa"],
])("under mount, %s is %s", async (path, seen) => {
  const say = (word) => (request) => new Response(`${word} ${new URL(request.url).pathname}`);
  expect(await textOf(createApp(mount("/docs/", say("in")), say("out")), path)).toBe(seen);
});

test("what a mount passes on gets its prefix and its body back", async () => {
  const echo = async (request) => new Response(`${new URL(request.url).pathname} ${await request.text()}`);
  const rename = (request, next) => next(new Request("http://site.test/renamed", request));
  const init = { method: "POST", body: "sent" };
  expect(
    await textOf(
      createApp(
        mount("/a", (_, next) => next()),
        echo,
      ),
      "/a/b",
      {},
      init,
    ),
  ).toBe("/a/b sent");
  expect(await textOf(createApp(mount("/a", rename), echo), "/a/b", {}, init)).toBe("/a/renamed sent");
});

test("a site path gets the mount prefix and the locale, in the order of the URL", async () => {
  const locales = localization({ locales: ["en", "de"] });
  const go = redirects({ "/old": "/new", "/own": "/en/new" });
  const location = async (app, path) => (await ask(app, path)).headers.get("location");
  expect(await location(createApp(mount("/app", createApp(locales, go))), "/app/de/old")).toBe("/app/de/new");
  expect(await location(createApp(locales, mount("/app", go)), "/de/app/old")).toBe("/de/app/new");
  expect(await location(createApp(locales, mount("/app", go)), "/de/app/own")).toBe("/en/app/new");
});

test("HEAD never has a body", async () =>
  expect((await ask(createApp(showPath), "/", {}, { method: "HEAD" })).body).toBe(null));

test.each([
  [() => compose(undefined), /layer 1 is undefined/],
  [() => mount("docs", showPath), /prefix must be a path/],
  [() => staticFiles("public"), /diskFiles/],
  [() => content({}), /loadSite/],
  [() => controllers(), /loadSite/],
  [() => exceptions({ pages: "/x" }), /no option "pages"/],
  [() => errorPages({ 200: "/x" }), /400 to 599/],
  [() => redirects({ "/a": "/b" }, { status: 200 }), /status must be/],
  [() => redirects({ "/a": "b" }), /target of \/a/],
  [() => localization({ locales: ["en_US"] }), /"en_US"/],
  [() => localization({ locales: ["en"], defaultLocale: "de" }), /defaultLocale is "de"/],
  [() => localization({ locales: ["en"], hosts: { "a.test:80": "en" } }), /name alone/],
  [() => crossOriginGuard({ trusted: ["example.com"] }), /scheme and a host/],
  [() => controller().get(":id.json", () => {}), /extractPrefix/],
  [() => controller({ limits: { size: -1 } }), /limits.size/],
])("a bad option is refused when the layer is built: %#", (build, message) => expect(build).toThrow(message));
