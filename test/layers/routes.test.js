import fc from "fast-check";
import { Hono } from "hono";
import {
  content,
  controller,
  controllers,
  createApp,
  errorPages,
  html,
  localization,
  mount,
  staticFiles,
} from "utopia-fetch";
import { toHono } from "utopia-fetch/hono";
import { loadApp } from "utopia-fetch/site";
import { describe, expect, test } from "vitest";
import { appWith, ask, folderWith, loggedErrors, SEED, siteWith, textOf } from "../sites.js";

const file = (chain) => `import { controller } from "utopia-fetch"; export default controller()${chain};`;
const LOCALES = localization({ locales: ["en", "de"] });

describe("parameters", () => {
  test.each([
    [":slug", "/jazz", { slug: "jazz" }],
    [":slug", "/jazz/", { slug: "jazz" }],
    [":slug", "/caf%C3%A9%20%2F%3F", { slug: "café /?" }],
    [":year/:slug/edit", "/2027/jazz/edit", { year: "2027", slug: "jazz" }],
    ["**/:name/raw", "/a/raw/b/raw", { name: "b" }],
    [":user/**", "/ada/a/b", { user: "ada" }],
    [":slug/index", "/jazz/", { slug: "jazz" }],
    [":slug", "/", undefined],
    [":slug", "/a/b", undefined],
  ])("%s on %s gives %j", async (pattern, path, params) => {
    const response = await ask(createApp(controller().get(pattern, ({ params, succeed }) => succeed(params))), path);
    expect(response.ok ? await response.json() : undefined).toEqual(params);
  });

  test("belong to the action whose pattern names them", async () => {
    const seen = [];
    const note = ({ params }) => void seen.push({ ...params });
    await ask(createApp(controller().before(note).get(":a", note).get("*", note).get(":b", note).after(note)), "/x");
    expect(seen).toEqual([{}, { a: "x" }, {}, { b: "x" }, {}]);
  });

  test.each([":", ":a-b", ":id.json", ":a/:a", ":__proto__"])("the pattern %s is refused", (pattern) =>
    expect(() => controller().get(pattern, () => {})).toThrow(pattern),
  );

  const ready = appWith(
    {
      "events/controller.js": file(`
        .post("import", ({ succeed }) => succeed("imported"))
        .get("drafts/mine", ({ succeed }) => succeed("mine"))
        .get(":slug", ({ params, succeed }) => succeed("slug " + params.slug))
        .get(":slug/:tab", ({ params, succeed }) => succeed("tab " + params.tab))
        .get(":slug/photos", ({ succeed }) => succeed("photos"))`),
      "controller.js": file(
        '.get("events/:slug", ({ params }) => (params.slug === "import" ? new Response("outer") : undefined))',
      ),
      "events/index.xnode": "list",
      "events/new.xnode": "new",
      "events/neu.de.xnode": "neu",
      "events/_show.xnode": "partial",
      "events/poster.txt": "poster",
      "events/terms.de.txt": "terms",
      "events/archive/2020.txt": "archived",
      "events/links.yaml": "feed: { uri: /feed }\nlisted: { title: Only a title }",
    },
    { above: [LOCALES] },
  );

  test.each([
    ["/events/jazz", "slug jazz"],
    ["/events/NEW", "slug NEW"],
    ["/events/_show", "slug _show"],
    ["/events/controller.js", "slug controller.js"],
    ["/events/listed", "slug listed"],
    ["/events/archive%2F2020.txt", "slug archive/2020.txt"],
    ["/events/jazz/map", "tab map"],
    ["/events/jazz/photos", "photos"],
    ["/events/new", "new"],
    ["/events/%6Eew", "new"],
    ["/events/index", "list"],
    ["/de/events/neu", "neu"],
    ["/events/poster.txt", "poster"],
    ["/de/events/terms.txt", "terms"],
    ["/events/archive/2020.txt", "archived"],
    ["/events/archive", "Not Found"],
    ["/events/drafts", "Not Found"],
    ["/events/import", "Method Not Allowed"],
    ["/events/feed", ""],
  ])("%s gives %j", async (path, text) => expect(await textOf(await ready, path)).toBe(text));

  test("under a mount of its own, a controller does not give way to the site's pages", async () => {
    const api = controller().get(":id", ({ params, succeed }) => succeed(params.id));
    const app = await appWith({ "about.xnode": "page" }, { above: [mount("/api", api), api] });
    expect([await textOf(app, "/api/about"), await textOf(app, "/about")]).toEqual(["about", "page"]);
  });
});

describe("render", () => {
  const pages = {
    "_page.xnode": "<main><utopia:content/></main>",
    "_note.xnode": "note",
    "about.xnode": "about",
    "events/_show.xnode": "<content:page>#{vars.title} #{attributes.count} #{url.pathname} <ui:mark/></content:page>",
    "events/_show.de.xnode":
      "#{vars.title} auf Deutsch #{links.alternates().map(({ href }) => href + ' ')}#{links.breadcrumbs().length}",
    "events/_slow.xnode": "#{await Promise.reject(new Error('late'))}",
    "events/controller.js": file(`
      .get("by", ({ url, render }) => render(url.searchParams.get("name")))
      .get("forgotten", ({ render }) => void render("_slow"))
      .get("docs/:name", ({ params, render }) => render("docs/" + params.name))
      .get("lower/:name", ({ params, render }) => render(params.name.toLowerCase()))
      .get("any/:name", ({ params, render }) => render(params.name))
      .get("view", ({ url, render }) => render("docs/" + url.searchParams.get("name")))
      .get(":slug", ({ params, vars, response, render }) => {
        vars.title = params.slug;
        response.status = 201;
        response.headers.set("x-made", "1");
        return render("_show", { count: 2 });
      })`),
    "events/docs/_public.xnode": "open",
    "events/admin/controller.js": file('.before(({ fail }) => fail(403, "stopped"))'),
    "events/admin/index.xnode": "GUARDED",
    "events/admin/_row.xnode": "GUARDED",
    "../outside.xnode": "GUARDED",
  };
  const namespaces = { ui: { mark: () => html`<b>!</b>` } };
  const ready = appWith(pages, { above: [LOCALES], namespaces });

  test("answers at the visitor's URL, with the page's status and headers and the site's namespaces", async () => {
    const response = await ask(await ready, "/events/%3Cjazz");
    expect([response.status, response.headers.get("x-made"), response.headers.get("content-type")]).toEqual([
      201,
      "1",
      "text/html; charset=utf-8",
    ]);
    expect(await response.text()).toBe("<main>&lt;jazz 2 /events/%3Cjazz <b>!</b></main>");
  });

  test("takes the visitor's locale, and links to the same URL in the others", async () => {
    const response = await ask(await ready, "/de/events/jazz");
    expect([response.headers.get("content-language"), await response.text()]).toEqual([
      "de",
      "jazz auf Deutsch /en/events/jazz /de/events/jazz 0",
    ]);
  });

  test.each([
    ["/about", "about"],
    ["../_note", "note"],
    ["./docs/_public", "open"],
  ])("finds %s", async (name, text) => expect(await textOf(await ready, `/events/by?name=${name}`)).toBe(text));

  test.each([
    ["/events/by?name=_shwo", /render\("_shwo"\): there is no pages\/events\/_shwo.xnode/],
    ["/events/by?name=../../outside", /outside pages/],
    ["/events/forgotten", /called render\(\) and did not return/],
  ])("%s is an error that names the cause", async (path, message) => {
    const errors = loggedErrors();
    expect([(await ask(await ready, path)).status, errors[0].message]).toEqual([500, expect.stringMatching(message)]);
  });

  test("a name that a parameter chose is a 404 if it is missing", async () => {
    expect([
      await textOf(await ready, "/events/docs/_public"),
      (await ask(await ready, "/events/docs/none")).status,
    ]).toEqual(["open", 404]);
  });

  test("no spelling of a parameter, or of the end of a name, reaches a guarded or an outside template", async () => {
    loggedErrors();
    const step = fc.constantFrom(
      "..",
      "..",
      ".",
      "%2e%2e",
      "%252e%252e",
      "admin",
      "%61dmin",
      "events",
      "docs",
      "index",
      "_row",
      "outside",
      "",
    );
    const slash = fc.constantFrom("%2F", "%2F", "/", "%5C", "%252F");
    const start = fc.constantFrom(
      "/events/",
      "/events/docs/",
      "/events/any/",
      "/events/lower/",
      "/de/events/any/",
      "/events/view?name=",
    );
    const app = await ready;
    const statuses = new Set();
    await fc.assert(
      fc.asyncProperty(start, step, fc.array(fc.tuple(slash, step), { maxLength: 3 }), async (...parts) => {
        const response = await ask(app, parts.flat(2).join(""));
        statuses.add(response.status);
        expect(await response.text()).not.toContain("GUARDED");
      }),
      {
        ...SEED,
        numRuns: 3000,
        examples: [
          ["/events/lower/", "Admin", [["%2F", "index"]]],
          ["/events/any/", "admin", [["%2F", "index"]]],
          [
            "/events/view?name=",
            "..",
            [
              ["/", "admin"],
              ["/", "_row"],
            ],
          ],
        ],
      },
    );
    expect([...statuses]).toEqual(expect.arrayContaining([201, 403, 404]));
  });

  test("uses the namespaces of its own stack, when one site is in two", async () => {
    const site = await siteWith({
      "_a.xnode": "<ui:mark/>",
      "controller.js": file('.before(({ render }) => render("_a"))'),
    });
    const apps = ["one", "two"].map((text) =>
      createApp(controllers(site), content(site, { namespaces: { ui: { mark: () => text } } })),
    );
    expect([await textOf(apps[0], "/"), await textOf(apps[1], "/")]).toEqual(["one", "two"]);
  });

  test("works in a controller that stands alone above content, and under Hono", async () => {
    const site = await siteWith({ "_a.xnode": "a", "controller.js": file('.get("b", ({ render }) => render("_a"))') });
    const alone = controller().get("a", ({ render }) => render("_a"));
    const hono = new Hono().use(toHono(controllers(site))).use(toHono(content(site)));
    expect([await textOf(createApp(alone, content(site)), "/a"), await textOf(hono, "/b")]).toEqual(["a", "a"]);
  });
});

describe("a method that nothing answers", () => {
  const pages = {
    "about.xnode": "about",
    "terms.txt": "terms",
    "form.xnode": "form",
    "errors/method.xnode": "dressed",
    "controller.js": file(`
      .on("api/**", () => {})
      .post("guarded/**", () => {})
      .post("form", () => {})
      .post("passes", () => {})
      .post("hook", ({ succeed }) => succeed())
      .get("api/:id", ({ succeed }) => succeed())
      .delete("api/:id", ({ fail }) => fail(404))`),
  };
  const ready = appWith(pages);

  test.each([
    ["POST", "/about", 405, "GET, HEAD, OPTIONS"],
    ["PROPFIND", "/about", 405, "GET, HEAD, OPTIONS"],
    ["OPTIONS", "/about", 204, "GET, HEAD, OPTIONS"],
    ["PUT", "/terms.txt", 405, "GET, HEAD, OPTIONS"],
    ["PUT", "/form", 405, "GET, HEAD, POST, OPTIONS"],
    ["GET", "/hook", 405, "POST, OPTIONS"],
    ["OPTIONS", "/api/7", 204, "GET, HEAD, DELETE, OPTIONS"],
    ["DELETE", "/api/7", 404, null],
    ["POST", "/passes", 404, null],
    ["GET", "/guarded/missing", 404, null],
    ["POST", "/missing", 404, null],
    ["OPTIONS", "/missing", 404, null],
    ["POST", "/controller.js", 404, null],
  ])("%s %s gets %i", async (method, path, status, allow) => {
    const response = await ask(await ready, path, {}, { method });
    expect([response.status, response.headers.get("allow")]).toEqual([status, allow]);
  });

  test("is left to a layer further in, whatever that answers", async () => {
    const app = createApp(content(await siteWith(pages)), () => new Response("further in", { status: 404 }));
    expect(await textOf(app, "/about", {}, { method: "POST" })).toBe("further in");
  });

  test("can be dressed by errorPages, and keeps Allow", async () => {
    const app = await appWith(pages, { above: [errorPages({ 405: "/errors/method" })] });
    const response = await ask(app, "/about", { accept: "text/html" }, { method: "POST" });
    expect([response.status, response.headers.get("allow"), await response.text()]).toEqual([
      405,
      "GET, HEAD, OPTIONS",
      "dressed",
    ]);
  });

  test("does not keep a single-page fallback from a route of the client's", async () => {
    const site = await siteWith({ ...pages, "shell.html": "shell" });
    const app = createApp(staticFiles(site.pages, { fallback: "/shell.html" }), controllers(site));
    expect(await textOf(app, "/hook", { accept: "text/html" })).toBe("shell");
  });
});

test("a wrong option in a controller names its file, once", async () => {
  const site = folderWith({ "pages/a/controller.ts": `\n${file('\n.get("a*", () => {})')}` });
  for (const _ of [1, 2])
    await expect(loadApp(site)).rejects.toThrow(/^pages\/a\/controller\.ts:\d+:\d+: controller: in "a\*"/);
});
