import { readdirSync } from "node:fs";
import fc from "fast-check";
import {
  content,
  controllers,
  createApp,
  getRoute,
  localization,
  mount,
  renderer,
  session,
  staticFiles,
} from "utopia-fetch";
import { createClient } from "utopia-fetch/testing";
import { describe, expect, test } from "vitest";
import { utopia, utopiaServing } from "../cli/command.js";
import { appWith, ask, folderWith, loggedErrors, problemsOf, SECRET, SEED, siteWith, textOf } from "../sites.js";

const controller = (chain) => `import { controller, text } from "utopia-fetch"; export default controller()${chain};`;
const languages = () => localization({ locales: ["en", "de"] });

const PAGES = {
  "index.xnode": '<a href="/teams/acme/">Acme</a>',
  "teams/index.xnode": "#{links().map(({ name }) => name).join()}",
  "teams/about.xnode": "about",
  "teams/logo.txt": "logo",
  "teams/links.yaml": "old:\n  uri: /\n  display: false",
  "teams/controller.js": controller('.get("new", ({ succeed }) => succeed("new"))'),
  "teams/[team]/controller.js": controller(`
    .before(({ params, fail }) => (params.team === "closed" || params.team === "[team]" ? fail(403, "stopped") : undefined))
    .get("jump", ({ goto }) => goto("tickets/"))
    .get("home", ({ redirect }) => redirect("/teams/[team]/"))
    .get("users/:user", ({ params, render }) => render("_user", params))`),
  "teams/[team]/_user.xnode": "#{attributes.team} #{attributes.user} #{params.team}",
  "teams/[team]/_banner.xnode": "GUARDED #{params.team}",
  "teams/[team]/index.xnode":
    '<content:banner/><a href="#{href("/teams/[team]/tickets/")}"></a><img src="#{href("plan.txt")}">',
  "teams/[team]/plan.txt": "GUARDED plan",
  "teams/[team]/tickets/index.xnode": '<content:banner/><a href="#{href("7/")}"></a>',
  "teams/[team]/tickets/new.xnode": "GUARDED new",
  "teams/[team]/tickets/[id]/index.xnode":
    '<content:banner/> #{params.id} #{links.breadcrumbs().map((link) => link.title + "=" + link.href).join(" ")} #{links("/teams/[team]/tickets").map((link) => link.href)}',
  "teams/[team]/hidden/index.xnode": "GUARDED hidden",
};

describe("a [name] folder", () => {
  const ready = appWith(PAGES, { above: [languages()] });

  test.each([
    ["/teams/", "about"],
    ["/teams/about", "about"],
    ["/teams/logo.txt", "logo"],
    ["/teams/new", "new"],
    ["/teams/about/tickets/new", "Not Found"],
    ["/teams/new/tickets/new", "Not Found"],
    ["/teams/acme/plan.txt", "GUARDED plan"],
    ["/teams/acme/users/ada", "acme ada acme"],
    ["/teams/_a%2F%3Cb%3E/users/ada", "_a/&lt;b&gt; ada _a/&lt;b&gt;"],
    ["/teams/acme/tickets/new", "GUARDED new"],
    ["/teams/acme/_banner", "Not Found"],
    ["/teams/closed/plan.txt", "stopped"],
    ["/teams/[team]/plan.txt", "stopped"],
    [
      "/de/teams/a%20b/tickets/7/",
      "GUARDED a b 7 Home=/ Teams=/teams/ a b=/teams/a%20b/ Tickets=/teams/a%20b/tickets/ 7=/teams/a%20b/tickets/7/ /teams/a%20b/tickets/new",
    ],
  ])("%s gives %j", async (path, text) => expect(await textOf(await ready, path)).toBe(text));

  test.each([
    ["/teams/acme", "/teams/acme/"],
    ["/teams/old", "/"],
    ["/de/teams/a%2Fb/jump", "/de/teams/a%2Fb/tickets/"],
    ["/de/teams/a%3Fb/home", "/de/teams/a%3Fb/"],
  ])("%s redirects to %s", async (path, location) =>
    expect((await ask(await ready, path)).headers.get("location")).toBe(location),
  );

  test("its links lead into the visitor's own folder, also below a mount", async () => {
    const site = await siteWith(PAGES);
    const routes = [];
    const note = async (request, next) => [await next(), routes.push(getRoute(request))][0];
    const client = createClient(
      createApp(note, mount("/app", controllers(site), staticFiles(site.pages), content(site))),
    );
    const page = await client.get("/app/teams/é/");
    expect((await (await page.click("a")).click("a")).url.pathname).toBe("/app/teams/%C3%A9/tickets/7/");
    expect(routes).toEqual(["/app/teams/:team/", "/app/teams/:team/tickets/", "/app/teams/:team/tickets/:id/"]);
    const source = page.document.querySelector("img").getAttribute("src");
    expect(source).toMatch(/^\/app\/teams\/%C3%A9\/plan\.txt$/);
    expect([(await client.get(source)).text, (await client.get(source.replace("%C3%A9", "closed"))).text]).toEqual([
      "GUARDED plan",
      "stopped",
    ]);
  });

  test("no spelling of a URL passes its controller by", async () => {
    const spell = (word) =>
      fc.constantFrom(
        word,
        word,
        word,
        `%${word.charCodeAt(0).toString(16)}${word.slice(1)}`,
        `x/../${word}`,
        `acme/%2e%2E/${word}`,
        `./${word}`,
      );
    const slash = fc.constantFrom("/", "/", "/", "//", "/./", "\\", "/%2e/");
    const path = fc.tuple(
      fc.constantFrom("", "/de"),
      slash,
      spell("teams"),
      fc.oneof(slash, fc.constant("%2F")),
      fc.oneof(spell("closed"), spell("[team]")),
      slash,
      fc.constantFrom(
        "",
        "index",
        "plan.txt",
        "plan.de.txt",
        "plan.txt.gz",
        "tickets/",
        "tickets/[id]/",
        "tickets%2Fnew",
        "users/..%2Fhidden",
      ),
    );
    let stopped = 0;
    const property = fc.asyncProperty(path, async (parts) => {
      const body = await textOf(await ready, `http://site.test${parts.join("")}`);
      if (body === "stopped") stopped++;
      expect(body).not.toContain("GUARDED");
    });
    await fc.assert(property, { ...SEED, numRuns: 2000 });
    expect(stopped).toBeGreaterThan(500);
  });

  test("its controller runs again when an inner one rewrites the path to another value", async () => {
    const app = await appWith({
      ...PAGES,
      "teams/[team]/hidden/controller.js":
        'import { rewrite } from "utopia-fetch/layer"; export default (request, next) => next(rewrite(request, "/teams/closed/plan.txt"));',
    });
    expect(await textOf(app, "/teams/acme/hidden/")).toBe("stopped");
  });

  test("a parameter that spells the folder's own name cannot make render pass its controller by", async () => {
    const app = await appWith({
      ...PAGES,
      "teams/controller.js": controller(
        '.get(":topic/help", ({ params, render }) => render(params.topic + "/_banner"))',
      ),
    });
    expect(await textOf(app, "/teams/%5Bteam%5D/help")).toBe("Not Found");
  });

  test("links() of another segment's folder lead into that one, and its pages cannot be part of this one", async () => {
    const list = '#{links("/teams/other/tickets").map((link) => link.href)}';
    const node = '<utopia:node path="#{"/teams/" + url.search.slice(1) + "/tickets/new"}"/>';
    const app = await appWith({
      ...PAGES,
      "list.xnode": list,
      "teams/[team]/list.xnode": list,
      "teams/[team]/node.xnode": node,
    });
    for (const path of ["/list", "/teams/acme/list"]) expect(await textOf(app, path)).toBe("/teams/other/tickets/new");
    const errors = loggedErrors();
    expect([await textOf(app, "/teams/acme/node?acme"), (await ask(app, "/teams/acme/node?other")).status]).toEqual([
      "GUARDED new",
      500,
    ]);
    expect(String(errors)).toContain("not in the same [team] folder");
  });

  test("a job gives its segment to render, and is told if it does not", async () => {
    const [render, request] = [renderer(await siteWith(PAGES)), new Request("https://site.test/")];
    expect(await (await render(request, "teams/[team]/_banner", {}, { params: { team: "acme" } })).text()).toBe(
      "GUARDED acme",
    );
    expect(() => render(request, "teams/[team]/_banner")).toThrow("give { params: { team } }");
  });

  test("check finds a link with a [name] that its page cannot fill", async () => {
    const site = folderWith({
      "pages/index.xnode": '<a href="#{href("/[team]/")}"></a>',
      "pages/[team]/index.xnode": "",
    });
    expect((await utopia("check", site)).stdout).toContain("/[team]/ (this page is in no such folder)");
  });

  test("clashes stop the build, and an action that hides a folder's name stops the start", async () => {
    const problems = await problemsOf({ "[a]/index.xnode": "", "[b]/x/[b]/index.xnode": "" });
    expect(problems.map(({ file, message }) => `${file} ${message}`)).toEqual([
      "pages/[b]/ It takes the same segments as pages/[a]/. Keep one.",
      "pages/[b]/x/[b]/ A folder above it is named [b] too. Rename one.",
    ]);
    await expect(siteWith({ "[id]/controller.js": controller('.get(":id", () => {})') })).rejects.toThrow(
      "as a folder above does",
    );
  });

  test("the commands know it, and so does a build", async () => {
    const files = Object.entries({ ...PAGES, "posts/[id].xnode": "" }).map(([path, text]) => [`pages/${path}`, text]);
    const site = folderWith(Object.fromEntries(files));
    expect((await utopia("routes", site)).stdout).toMatch(
      /^\/teams\/:team\/tickets\/:id\/ +pages\/teams\/\[team\]\/tickets\/\[id\]\/index.xnode/m,
    );
    const checked = await utopia("check", site);
    expect(checked.stdout).toContain("0 problems");
    expect(checked.stdout).toMatch(/\/teams\/\[team\]\/hidden\/ was not checked/);
    expect(checked.stdout).toMatch(/\/posts\/\[id\] is served under that very name/);
    const exported = await utopia("export", site, "--out", `${site}/copy`);
    expect(exported.stdout).toContain("/teams/[team]/hidden/ is left out");
    expect(readdirSync(`${site}/copy/teams/acme/tickets/7`)).toEqual(["index.html"]);
    const { get } = await utopiaServing("start", site);
    expect([(await get("/teams/acme/plan.txt")).text, (await get("/teams/closed/")).text]).toEqual([
      "GUARDED plan",
      "stopped",
    ]);
  }, 60_000);
});

describe("below extractPrefix", () => {
  const PREFIXED = {
    "teams/controller.js": controller(".extractPrefix({ team: text })"),
    "teams/index.xnode": '<a href="#{href("tickets/")}"></a>',
    "teams/tickets/controller.js": controller(".extractPrefix({ id: /\\d+/ })"),
    "teams/tickets/notes/controller.js": controller('.post("new", ({ goto }) => goto("7", 303))'),
  };

  test("a subfolder's goto keeps each prefix", async () => {
    const response = await ask(
      await appWith(PREFIXED, { above: [languages()] }),
      "/de/teams/a%2Fb/tickets/3/notes/new",
      {},
      { method: "POST" },
    );
    expect(response.headers.get("location")).toBe("/de/teams/a%2Fb/tickets/3/notes/7");
  });

  test("utopia routes shows them", async () => {
    const site = folderWith(
      Object.fromEntries(Object.entries(PREFIXED).map(([path, text]) => [`pages/${path}`, text])),
    );
    expect((await utopia("routes", site)).stdout).toContain("/teams/:team/tickets/:id/notes/new ");
  });

  test("a folder's page has the same links without its slash", async () => {
    expect(await textOf(await appWith(PREFIXED), "/teams/acme")).toBe('<a href="/teams/acme/tickets/"></a>');
  });
});

describe("an action at a folder, asked for without the slash", () => {
  const ready = appWith(
    {
      "notes/controller.js": controller(`
        .on("index", ({ url, render, succeed }) => (url.search === "?json" ? succeed([]) : render(url.search ? "_plain" : "_list")))
        .get("flash", async ({ session, succeed }) => succeed((await session()).flash("notice", "Saved")))`),
      "notes/_list.xnode": '#{href("7")}',
      "notes/_plain.xnode": '<a href="7">#{(await session()).get("notice")}</a>',
    },
    { above: [session({ secret: SECRET })] },
  );

  test.each([
    ["GET", "/notes", "/notes/7"],
    ["POST", "/notes", "/notes/7"],
    ["GET", "/notes?json", "[]"],
  ])("%s %s gives %s, with no redirect", async (method, path, text) =>
    expect(await textOf(await ready, path, {}, { method })).toBe(text),
  );

  test("a page with a plain relative link is sent to the slash, and loses no notice", async () => {
    const client = createClient(await ready);
    await client.get("/notes/flash");
    const { url, text } = await client.get("/notes?plain");
    expect([url.pathname + url.search, text]).toEqual(["/notes/?plain", '<a href="7">Saved</a>']);
  });
});
