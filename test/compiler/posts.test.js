// Posts as Jekyll, Hugo, Zola and GitHub have them.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createApp, mount } from "utopia-fetch";
import { buildSite, loadApp } from "utopia-fetch/site";
import { describe, expect, test } from "vitest";
import { utopia } from "../cli/command.js";
import { ask, folderWith, textOf } from "../sites.js";

const siteWith = (files, markdown = true) =>
  folderWith({
    "package.json": JSON.stringify({ type: "module", utopia: { markdown } }),
    "app.js": `import { content, createApp, localization, staticFiles } from "utopia-fetch";
      export default (site) => createApp(staticFiles(site.public), localization({ locales: ["en", "de"] }), staticFiles(site.pages), content(site));`,
    "pages/_page.xnode": "[#{attributes.title}]<utopia:content/>",
    ...files,
  });
const appWith = (files, markdown, options) => loadApp(siteWith(files, markdown), options);
const problemOf = (files, markdown) =>
  appWith(files, markdown).then(
    () => "none",
    ({ problems, message }) => problems?.map((each) => `${each.line}: ${each.message}`).join() ?? message,
  );

test.each([
  ["a.md", '+++\ntitle = "T & T"\ndate = 2026-05-01\n[extra]\nteam = "x"\n+++\nHi', "/a", "[T &amp; T]<p>Hi</p>\n"],
  ["a.md", '\uFEFF+++\r\ntitle = "T"\r\n+++\r\nHi', "/a", "[T]<p>Hi</p>\n"],
  ["a.md", "+++\n\nHi", "/a", "[A]<p>+++</p>\n<p>Hi</p>\n"],
  ["a.markdown", "Hi", "/a", "[A]<p>Hi</p>\n"],
  ["a.markdown", "Hi", "/a.markdown", "Not Found"],
  ["rust-1.85.0.md", "Hi", "/rust-1.85.0", "[Rust 1.85.0]<p>Hi</p>\n"],
  ["a.md", "![](/logo.png) [b](/b)", "/de/a", '[A]<p><img src="/logo.png" alt=""> <a href="/de/b">b</a></p>\n'],
])("%s with %j, at %s", async (name, text, path, page) =>
  expect(await textOf(await appWith({ [`pages/${name}`]: text, "public/logo.png": "" }), path)).toBe(page),
);

test.each([
  ["+++\ntitle = T\n+++", /^2: This front matter is not TOML/],
  ["+++\ntitle = “T”\n+++", /^2: .*plain space or quotation mark/],
  ['+++\ntitle = "T"', /^1: This front matter is never closed/],
  ["---\ntitle:\u00a0T\ndate: 2026-05-01\n---", /^2: This is a no-break space/],
  ["---\n```yaml\ntitle: T\n```\n---", /^2: This line is a code fence/],
])("%j is a problem at its place", async (text, problem) =>
  expect(await problemOf({ "pages/a.md": text })).toMatch(problem),
);

test("dates sort by time, however they are spelled", async () => {
  const dates = [
    "2025-12-31 23:00:00 -0800",
    "2026-1-2",
    "2026-01-02T09:00:00Z",
    "3 January 2026",
    "Feb 1st, 2026",
    "2026/10/01",
  ];
  const posts = dates.map((date, index) => [`pages/${9 - index}.md`, `---\ndate: ${date}\n---`]);
  const list = '#{links(".", { sort: "date" }).map(({ name }) => name).join("")}';
  expect(await textOf(await appWith({ ...Object.fromEntries(posts), "pages/index.xnode": list }), "/")).toBe("987654");
});

test.each([
  ["- [x] done\n- [ ] not", '<li class="task-list-item"><input type="checkbox" disabled checked> done</li>'],
  ["See www.example.com/a.", 'See <a href="http://www.example.com/a">www.example.com/a</a>.'],
  ["(www.example.com:8080/a_(b))", '(<a href="http://www.example.com:8080/a_(b)">www.example.com:8080/a_(b)</a>)'],
  ["See https://example.com, README.md", '<a href="https://example.com">https://example.com</a>, README.md</p>'],
  ["A[^1]\n\n[^1]: Note", '<sup class="footnote-ref"><a href="#fn1"'],
  [
    "> [!WARNING]\n> Hot",
    '<div class="markdown-alert markdown-alert-warning">\n<p class="markdown-alert-title">Warning</p>\n<p>Hot</p>\n</div>',
  ],
])("only gfm reads %j", async (text, html) => {
  expect(await textOf(await appWith({ "pages/a.md": text }, { gfm: true }), "/a")).toContain(html);
  expect(await textOf(await appWith({ "pages/a.md": text }), "/a")).not.toContain(html);
});

test.each([
  [{ drafts: true }, "production", "", 404],
  [{ drafts: true }, "development", "a,b", 200],
  [true, "production", "a,b", 200],
])("with %j in %s, the drafts listed are %j", async (settings, mode, listed, status) => {
  const files = {
    "pages/a.md": "---\ndraft: true\n---",
    "pages/a.de.md": "Entwurf",
    "pages/b.md": "+++\npublished = false\n+++",
    "pages/index.xnode": "#{links().map(({ name }) => name).join()}",
  };
  const app = await appWith(files, settings, { mode });
  expect(await textOf(app, "/")).toBe(listed);
  for (const path of ["/a", "/de/a", "/b"]) expect((await ask(app, path)).status).toBe(status);
  expect((await ask(app, "/a.md")).status).toBe(404);
});

test("a draft takes only its translations with it, and its key may be in any case", async () => {
  const files = { "pages/node.md": "---\nDraft: true\n---", "pages/node.de.md": "a", "pages/node.js.md": "b" };
  const app = await appWith(files, { drafts: true }, { mode: "production" });
  const answers = await Promise.all(["/node", "/de/node", "/node.js"].map((path) => ask(app, path)));
  expect(answers.map(({ status }) => status)).toEqual([404, 404, 200]);
});

describe("setup", () => {
  const settings = { gfm: true, setup: "./markdown.ts" };

  test("is awaited, and neither it nor the renderer goes into the worker", async () => {
    const setup =
      'export default async (md: any) => { await 0; md.renderer.rules.hr = () => "RULE"; /* */ md.ONLY_HERE = 1; };';
    const site = siteWith({ "markdown.ts": setup, "pages/a.md": "***" }, settings);
    expect(await textOf(await loadApp(site), "/a")).toBe("[A]RULE");
    const worker = readFileSync(join(await buildSite(site), "worker.js"), "utf8");
    expect([worker.includes("RULE"), /ONLY_HERE|footnote_ref|linkify/.test(worker)]).toEqual([true, false]);
  });

  test.each([
    [{}, "there is no such file"],
    [{ "markdown.ts": "export const a = 1;" }, "must default-export a function"],
    [
      { "markdown.ts": 'export default (md) => md.core.ruler.push("a", () => { throw new Error("broken"); });' },
      "failed on this file: broken",
    ],
  ])("%j names its fault", async (files, cause) =>
    expect(await problemOf({ ...files, "pages/a.md": "a" }, settings)).toContain(cause),
  );
});

describe("a feed", () => {
  test("holds a post's body, without its layout and with full URLs", async () => {
    const app = await appWith({
      "pages/blog/a.md": "[b](b.md) ![](x.png) [c](/c) [d](#d) [e](mailto:e@example.com)",
      "pages/blog/b.md": "",
      "pages/feed.txt.xnode": '#{links.body(links("/blog")[0])}',
    });
    const text = await textOf(createApp(mount("/m", app)), "https://site.test/m/de/feed.txt");
    expect(Array.from(text.matchAll(/="([^"]+)"/g), ([, url]) => url.replace("https://site.test", "+"))).toEqual([
      "+/m/de/blog/b",
      "+/m/de/blog/x.png",
      "+/m/de/c",
      "+/m/de/blog/a#d",
      "mailto:e@example.com",
    ]);
    expect(text).not.toContain("[A]");
  });

  test.each(["#{attributes.q}", "#{await attributes.q}"])(
    "in JSON escapes the partial %s in a string",
    async (hole) => {
      const app = await appWith({
        "pages/_post.xnode": `<p class="a">${hole}</p>\n`,
        "pages/feed.json.xnode": '{"html": "<content:post q="#{url.searchParams.get("q")}"/>", "n": #{1}}',
      });
      expect(await (await ask(app, "/feed.json?q=a%26%5C")).json()).toEqual({
        html: '<p class="a">a&amp;\\</p>\n',
        n: 1,
      });
    },
  );

  test("in JSON cannot be broken by a value", async () => {
    const value = '"\\ \n</script> & \u2028 \0';
    const template = `<?js const q = url.searchParams.get("q") ?>{"a": "<b>#{q}", "b": #{q}, "c": #{{ q, none: undefined }}, "d": #{undefined},
      "e": [<?js for (const n of [1, 2]) { ?>#{n},<?js } ?> 3]}`;
    const response = await ask(
      await appWith({ "pages/feed.json.xnode": template }),
      `/feed.json?q=${encodeURIComponent(value)}`,
    );
    expect(response.headers.get("content-type")).toBe("application/json; charset=utf-8");
    expect(await response.json()).toEqual({ a: `<b>${value}`, b: value, c: { q: value }, d: null, e: [1, 2, 3] });
  });
});

test("check notes what was probably not meant, but not in code", async () => {
  const { code, stdout } = await utopia(
    "check",
    siteWith({
      "pages/a.md": "---\ntitle: Issue #7\ndate: soon\n---\n\n{% include a %}\n\n{{< figure >}}\n\n[[Home]]",
      "pages/b.md": "`{{ a }}`\n\n```\n[[b]]\n```",
    }),
    "--no-translations",
  );
  expect(code).toBe(0);
  for (const note of [
    /a.md:2:14 YAML takes/,
    /a.md:3:7 This date/,
    /a.md:6:1 .*Liquid/,
    /a.md:8:1 .*Hugo/,
    /a.md:10:1 .*wiki/,
  ])
    expect(stdout).toMatch(note);
  expect(stdout).not.toContain("b.md");
});
