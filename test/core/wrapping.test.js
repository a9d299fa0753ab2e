import {
  compose,
  compress,
  content,
  controller,
  controllers,
  cors,
  createApp,
  crossOriginGuard,
  errorPages,
  exceptions,
  getLocalization,
  getMessages,
  getRoute,
  getSession,
  getVars,
  localization,
  logger,
  mount,
  moved,
  redirects,
  securityHeaders,
  session,
  staticFiles,
} from "utopia-fetch";
import { rewrite } from "utopia-fetch/layer";
import { expect, test } from "vitest";
import { ask, loggedErrors, SECRET, siteWith, textOf } from "../sites.js";

const wrap = (layer) => (request, next) => layer(request, next);

const site = await siteWith({
  "_messages.yaml": "name: Main",
  "_messages.de.yaml": "name: Haupt",
  "index.xnode": '#{t("name")} <script>1</script>',
  "_shown.xnode": "shown <my:tag/>",
  "error.xnode": '#{vars.seen} #{t("name")} #{(await session()).get("note")} #{href("")}',
  "file.txt": "file ".repeat(300),
  "users/edit.xnode": "#{vars.id}",
  "users/controller.js": `import { controller, integer } from "utopia-fetch";
    export default controller()
      .extractPrefix({ id: integer })
      .on("**", () => {})
      .get("posts/:slug", ({ succeed }) => succeed("post"))
      .post("form", async ({ body, succeed }) => succeed(await body()))
      .get("gone", async ({ vars, session, fail }) => { vars.seen = "seen"; (await session()).set("note", "noted"); return fail(404); })
      .get("broken", ({ vars, response }) => { vars.seen = "seen"; response.headers.set("x-page", "lost"); throw new Error("broken"); });`,
});
const docs = await siteWith({ "_messages.yaml": "name: Docs", "index.xnode": '#{t("name")}', "_shown.xnode": "docs" });

/** `change` is given each layer and its place. */
function stackWith(records, change) {
  const layers = [
    logger({ write: ({ status }, request) => records.push([status, getRoute(request)]) }),
    exceptions({ page: "/error" }),
    securityHeaders(),
    compress(),
    cors({ origins: ["http://a.test"] }),
    errorPages({ 404: "/error" }),
    localization({ locales: ["en", "de"] }),
    redirects({ "/old": "/" }),
    moved("/archive", "/users"),
    crossOriginGuard(),
    session({ secret: SECRET }),
    mount("/docs", createApp(localization({ locales: ["fr"] }), content(docs))),
    (request, next) => (request.url.endsWith("/name") ? new Response(getMessages(request)("name")) : next()),
    controller().get("shown", ({ render }) => render("_shown")),
    controllers(site),
    staticFiles(site.pages),
    content(site, { namespaces: { my: { tag: () => "tag" } } }),
  ];
  return createApp(...change(layers));
}

const PATHS = [
  "/",
  "/de/",
  "/old",
  "/de/archive/a",
  "/name",
  "/de/name",
  "/shown",
  "/file.txt",
  "/docs/",
  "/docs/name",
  "/de/docs/missing",
  "/users/7/edit",
  "/users/7/posts/a",
  "/de/users/gone?a=1",
  "/de/users/broken",
  "/users/form",
];

async function observe(change) {
  const records = [];
  const app = stackWith(records, change);
  const seen = {};
  for (const path of PATHS) {
    const response = await ask(app, path, { origin: "http://a.test" });
    const text = JSON.stringify([response.status, [...response.headers], await response.text(), records.splice(0)]);
    seen[path] = text.replace(/(?<=nonce-|nonce=\\")[\w+/]{24}|Fe26[^;]*/g, "");
  }
  const json = { "content-type": "application/json" };
  seen.post = await textOf(app, "/users/form", json, { method: "POST", body: "[1]" });
  return seen;
}

test("wrapping any layer, or any run of layers, changes nothing", async () => {
  loggedErrors();
  const plain = await observe((layers) => layers);
  expect(plain).toMatchObject({
    "/de/name": expect.stringContaining("Haupt"),
    "/shown": expect.stringContaining("shown tag"),
    "/de/docs/missing": expect.stringContaining("Haupt"),
    "/de/users/gone?a=1": expect.stringContaining("seen Haupt noted /de/users/gone?a=1"),
    "/de/users/broken": expect.not.stringContaining("x-page"),
    "/users/form": expect.stringMatching(/^\[405/),
  });
  expect(await observe((layers) => layers.map(wrap))).toEqual(plain);
  for (let start = 0; start < 17; start++) {
    for (const count of [1, 2, 5]) {
      const wrapped = (layers) =>
        layers.toSpliced(
          start,
          count,
          wrap(count === 1 ? layers[start] : compose(...layers.slice(start, start + count))),
        );
      expect(await observe(wrapped), `${count} from ${start}`).toEqual(plain);
    }
  }
});

test.each([
  ["/", "/"],
  ["/de/", "/"],
  ["/docs/", "/docs/"],
  ["/users/7/edit", "/users/:id/edit"],
  ["/users/7/posts/a", "/users/:id/posts/:slug"],
  ["/users/gone", "/users/gone"],
  ["/users/broken", "/users/broken"],
  ["/users/missing", undefined],
  ["/file.txt", undefined],
])("the route of %s is %s", async (path, route) => {
  loggedErrors();
  const records = [];
  await ask(
    stackWith(records, (layers) => layers),
    path,
  );
  expect(records).toEqual([[expect.any(Number), route]]);
});

test("a mounted site's locale and messages stay in its mount", async () => {
  const describe = (request) => `${getLocalization(request).locale} ${getMessages(request)("name")}`;
  const inner = () => mount("/docs", createApp(localization({ locales: ["fr"] }), content(docs)));
  const last = (request) => new Response(describe(request));
  expect(await textOf(createApp(localization({ locales: ["de"] }), inner(), content(site), last), "/docs/a")).toBe(
    "de Haupt",
  );

  const errors = loggedErrors();
  await ask(createApp(inner(), last), "/docs/a");
  expect(errors[0].message).toMatch(/no locale here/);
  const after = async (request, next) => (await next()) && last(request);
  expect(await textOf(createApp(after, inner()), "/docs/")).toBe("fr Docs");
});

test("a wrapped content layer is found by the stack that it was made for, and by no other", async () => {
  const show = () => controller().get("shown", ({ render }) => render("_shown"));
  const namespaces = { my: { tag: () => "tag" } };
  const app = createApp(show(), wrap(content(site, { namespaces })), mount("/docs", show(), wrap(content(docs))));
  const other = createApp((request) => new Response(getMessages(request)("name")));
  const errors = loggedErrors();
  expect([await textOf(app, "/shown"), await textOf(app, "/docs/shown"), (await ask(other, "/")).status]).toEqual([
    "shown tag",
    "docs",
    500,
  ]);
  expect(errors[0].message).toMatch(/no content\(site\)/);
});

test("after next, a layer reads the vars, the session and the locale, also through a rewrite", async () => {
  const after = async (request, next) => {
    await next(rewrite(request, "/de/users/gone"));
    return Response.json([
      getVars(request).seen,
      (await getSession(request)).get("note"),
      getLocalization(request).locale,
    ]);
  };
  const app = createApp(after, localization({ locales: ["en", "de"] }), session({ secret: SECRET }), controllers(site));
  expect(await (await ask(app, "/")).json()).toEqual(["seen", "noted", "de"]);
});

test("a page that is still streaming keeps its state when a second branch has answered", async () => {
  const late = await siteWith({
    "a.xnode":
      "<?js vars.name = request.url.at(-1) ?><utopia:defer><?js await new Promise((done) => setTimeout(done, 20)) ?>#{vars.name}</utopia:defer>",
  });
  const both = async (request, next) => {
    const answers = [await next(), await next(rewrite(request, "/a?2"))];
    return Response.json(await Promise.all(answers.map((answer) => answer.text())));
  };
  expect(await textOf(createApp(both, content(late)), "/a?1")).toBe('["1","2"]');
});
