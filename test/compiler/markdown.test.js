// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the strings are the code of templates
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createApp, mount } from "utopia-fetch";
import { buildSite, loadApp } from "utopia-fetch/site";
import { expect, test } from "vitest";
import { utopia, utopiaServing } from "../cli/command.js";
import { ask, folderWith, textOf, writeFiles } from "../sites.js";

const SITE = {
  "package.json": '{ "type": "module", "utopia": { "markdown": true } }',
  "app.js": `import { content, controllers, createApp, localization, staticFiles } from "utopia-fetch";
    export default (site) => createApp(localization({ locales: ["en", "de"] }), controllers(site), staticFiles(site.pages), content(site));`,
  "pages/_page.xnode": "[#{attributes.title}]<utopia:content/>",
};
const siteWith = (pages) =>
  folderWith({ ...SITE, ...Object.fromEntries(Object.entries(pages).map(([name, text]) => [`pages/${name}`, text])) });
const appWith = (pages) => loadApp(siteWith(pages));

test.each([
  [
    "# Ça va, *toi*?\n# Ça va, toi",
    '[A]<h1 id="ça-va-toi">Ça va, <em>toi</em>?</h1>\n<h1 id="ça-va-toi-1">Ça va, toi</h1>\n',
  ],
  ["#{1 + 1} `<?js a ?>` ${b} \\\\", "[A]<p>#{1 + 1} <code>&lt;?js a ?&gt;</code> ${b} \\</p>\n"],
  ["---\ntitle: <b>\n---\n~~a~~", "[&lt;b&gt;]<p><s>a</s></p>\n"],
  ["---\nlayout: false\n---\na", "<p>a</p>\n"],
  ["---\nlayout: wide\nsize: 3\n---\na", "3<p>a</p>\n"],
  ["---\n---\n", "[A]"],
  ["[a](javascript:alert(1))", "[A]<p>[a](javascript:alert(1))</p>\n"],
])("renders %j", async (text, expected) =>
  expect(
    await textOf(await appWith({ "a.md": text, "_wide.xnode": "#{attributes.size}<utopia:content/>" }), "/a"),
  ).toBe(expected),
);

test("site paths keep the mount and the locale, and a link to a source means its page", async () => {
  const app = await appWith({
    "a.md": "[1](/b?x=1&y=2) [2](b.md#top) [3](https://a.test/b.md) [4](//a.test/b)",
    "b.md": "",
  });
  const text = await textOf(createApp(mount("/m", app)), "/m/de/a");
  expect(Array.from(text.matchAll(/href="(.*?)"/g), ([, url]) => url)).toEqual([
    "/m/de/b?x=1&amp;y=2",
    "b#top",
    "https://a.test/b.md",
    "//a.test/b",
  ]);
});

test.each([
  ["[a](/files/NOTES.md)", "/m/files/NOTES.md"],
  ["[a](gone.md)", "gone.md"],
  ["[a](water.de.md#top)", "/m/de/blog/water#top"],
  ["[a](node.js.md)", "node.js"],
  ["[a](index.md)", "./"],
  ["[a](/blog/index.md?a=1)", "/m/blog/?a=1"],
  ["[a](<../é a.md>)", "../%C3%A9%20a"],
  ["<a href=/about>a</a>", "/m/about"],
])("the link %s leads to %s", async (link, expected) => {
  const others = ["blog/water.de.md", "blog/node.js.md", "blog/index.md", "é a.md"].map((name) => [name, ""]);
  const app = await appWith({ "blog/a.md": link, ...Object.fromEntries(others) });
  expect(await textOf(createApp(mount("/m", app)), "/m/blog/a")).toContain(`href="${expected}"`);
});

test("a page with no title gets the one that links() shows", async () => {
  const app = await appWith({ "cold-brew.md": "", "cold-brew.de.md": "", "green_tea/index.md": "", "index.md": "" });
  expect(await Promise.all(["/de/cold-brew", "/green_tea/", "/"].map((path) => textOf(app, path)))).toEqual([
    "[Cold Brew]",
    "[Green Tea]",
    "[Home]",
  ]);
});

test("takes part in locales, links, partials and controllers, and its source is not served", async () => {
  const app = await appWith({
    "index.xnode": '#{links("/blog").map(({ title, info }) => `${title} ${info.by}`).join()}<content:note/>',
    "_note.md": "*note*",
    "blog/links.yaml": "a: { by: Ann, title: Lost }",
    "blog/a.md": "---\ntitle: A\norder: 2\n---\nen",
    "blog/a.de.md": "---\ntitle: Ä\n---\nde",
    "blog/b.md": "---\norder: 1\nby: Bo\n---",
    "blog/draft.md": "---\ndisplay: false\n---",
    "blog/controller.js": `import { controller } from "utopia-fetch";
      export default controller().on("draft", () => new Response("no", { status: 403 })).get("latest", ({ render }) => render("a"));`,
  });
  expect(
    await Promise.all(["/de/", "/de/blog/a", "/blog/latest", "/blog/draft"].map((path) => textOf(app, path))),
  ).toEqual(["B Bo,Ä Ann<p><em>note</em></p>\n", "[Ä]<p>de</p>\n", "[A]<p>en</p>\n", "no"]);
  for (const path of ["/blog/draft.md", "/blog/a.de.md", "/_note"]) expect((await ask(app, path)).status).toBe(404);
});

test("with Markdown off, a .md file is a file", async () =>
  expect(
    await textOf(
      await loadApp(folderWith({ ...SITE, "package.json": '{ "type": "module" }', "pages/a.md": "# a" })),
      "/a.md",
    ),
  ).toBe("# a"));

const CLEAN = "---\ntitle: é\n---\n\n- a\n- b\n";
test.each([
  ["a byte-order mark and CRLF", `\uFEFF${CLEAN.replaceAll("\n", "\r\n")}`],
  ["UTF-16", Buffer.from(`\uFEFF${CLEAN}`, "utf16le")],
  ["spaces after the dashes", CLEAN.replaceAll("---", "--- ")],
])("reads the same with %s", async (_, saved) => {
  const app = await appWith({ "a.md": CLEAN, "b.md": saved });
  expect(await textOf(app, "/b")).toBe(await textOf(app, "/a"));
});

test.each([
  [{ "a.md": "---\ntitle: a\ntitle: b\n---" }, 3, /here already/],
  [{ "a.md": "---\ntitle: a\n" }, 1, /never closed/],
  [{ "a.md": "---\n- a\n---" }, 2, /./],
  [{ "a.md": "---\ntitle: a\nlayout: none\n---" }, 3, /layout: false/],
  [{ "a.md": "text\n\n<script>\nopen" }, 3, /backticks/],
])("%j is a problem with its place", (pages, line, message) =>
  expect(appWith(pages)).rejects.toMatchObject({
    problems: [{ file: "pages/a.md", line, message: expect.stringMatching(message) }],
  }),
);

test("a template and a Markdown page of one name are a problem", () =>
  expect(appWith({ "a.md": "", "a.xnode": "" })).rejects.toThrow(/same job as pages\/a\./));

test("routes, check, export and dev know Markdown pages, and a worker holds no renderer", async () => {
  const site = siteWith({ "index.md": "[gone](/gone)" });
  expect((await utopia("routes", site)).stdout).toContain("pages/index.md");
  expect(await utopia("check", site)).toMatchObject({ code: 1, stdout: expect.stringContaining("/gone") });
  const server = await utopiaServing("dev", site);
  writeFiles(site, { "pages/index.md": "*edited*" });
  await expect.poll(async () => (await server.get("/")).text, { timeout: 15_000 }).toContain("<em>edited</em>");
  const out = join(folderWith(), "out");
  await utopia("export", site, "--out", out);
  expect(readFileSync(join(out, "index.html"), "utf8")).toContain("<em>edited</em>");
  const worker = readFileSync(join(await buildSite(site), "worker.js"), "utf8");
  expect([worker.includes("<em>edited</em>"), worker.includes("heading_open")]).toEqual([true, false]);
}, 90_000);
