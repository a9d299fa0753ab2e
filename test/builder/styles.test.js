// Style sheets as people and packages write them.
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { loadApp } from "utopia-fetch/site";
import { describe, expect, test } from "vitest";
import { ROOT, utopia, utopiaServing } from "../cli/command.js";
import { ask, folderWith, textOf, writeFiles } from "../sites.js";

function siteWith(files, ...packages) {
  const folder = folderWith({ "pages/index.xnode": '#{asset("../site.css")}', ...files });
  for (const name of packages) {
    mkdirSync(join(folder, "node_modules", name, ".."), { recursive: true });
    symlinkSync(join(ROOT, "node_modules", name), join(folder, "node_modules", name));
  }
  return folder;
}

/** The site's style sheet, and a function that asks for a URL in it. */
async function bundled(...site) {
  const app = await loadApp(siteWith(...site));
  const url = new URL(await textOf(app, "/"), "http://site.test");
  const css = await textOf(app, url.href);
  const urls = Array.from(css.matchAll(/url\("?(?!data:|"data:)([^")]+)/g), ([, each]) => new URL(each, url).href);
  return { css, files: () => Promise.all(urls.map((each) => ask(app, each))) };
}

test.each([
  ["url(a%20b.png)", "a b.png"],
  ["url(a\\ b.png)", "a b.png"],
  ['url("100%.png")', "100%.png"],
  ["url(no%231.png)", "no#1.png"],
  ["url(PHOTO.JPG)", "PHOTO.JPG"],
  ["url(a.svg?v=1#icon)", "a.svg"],
  ['image-set("a.png" 1x type("image/png"))', "a.png"],
])("%s names the file %s", async (value, name) => {
  const { files } = await bundled({ "site.css": `a { background: ${value} }`, [name]: "IMAGE" });
  expect(await Promise.all((await files()).map((file) => file.text()))).toEqual(["IMAGE"]);
});

const RULE = 'a::after { content: "é€" }';
test.each([
  ["UTF-8 with a mark", Buffer.from(`\uFEFF${RULE}`)],
  ["UTF-16", Buffer.from(`\uFEFF${RULE}`, "utf16le")],
  ["Windows-1252", Buffer.from(RULE.replace("€", "\x80"), "latin1")],
  ["the encoding that it names", Buffer.from(`@charset "ISO-8859-15";${RULE.replace("€", "\xa4")}`, "latin1")],
  ["UTF-8 under an old label", Buffer.from(`@charset "ISO-8859-1";${RULE}`)],
])("a file in %s reads as a clean one", async (_name, bytes) => {
  const rules = async (text) => (await bundled({ "site.css": text })).css.split("\n")[0];
  expect(await rules(bytes)).toBe(await rules(RULE));
});

test.each([
  ["its style field", { main: "a.js", style: "a.css" }],
  ["its export condition", { exports: { style: "./a.css", default: "./a.js" } }],
])("a package is imported by %s", async (_name, fields) => {
  const kit = { "package.json": JSON.stringify(fields), "a.js": "", "a.css": "b { color: red }" };
  const files = Object.entries(kit).map(([name, text]) => [`node_modules/kit/${name}`, text]);
  expect((await bundled({ "site.css": '@import "kit";', ...Object.fromEntries(files) })).css).toContain("b{color:red}");
});

test("Bootstrap and a font package are bundled, with every font served", async () => {
  const sheet = { "site.css": '@import "bootstrap"; @import "@fontsource/inter";' };
  const { css, files } = await bundled(sheet, "bootstrap", "@fontsource/inter");
  expect(css).toContain(".btn-primary");
  const types = (await files()).map(({ headers }) => headers.get("content-type"));
  expect(new Set(types)).toEqual(new Set(["font/woff2", "font/woff"]));
});

test("a missing colon is shown at its place by build, check and dev, and stops none", async () => {
  const site = siteWith({ "site.css": "a {\n  color red;\n}" });
  for (const command of ["build", "check"]) {
    const { code, stdout, stderr } = await utopia(command, site);
    expect([code, stdout + stderr]).toEqual([0, expect.stringMatching(/site\.css:2:\d+.*Expected ":"/s)]);
  }
  await (await utopiaServing("dev", site)).printed(/site\.css:2:\d+.*Expected ":"/s);
});

describe("Tailwind", () => {
  const FILES = {
    "package.json": '{ "type": "module", "utopia": { "postcss": true, "markdown": true } }',
    "postcss.config.mjs": 'export default { plugins: { "@tailwindcss/postcss": {} } };',
    "site.css": '@import "tailwindcss";',
    "pages/_page.xnode": '<p class="underline"><utopia:content/></p>',
    "pages/post.md": '<b class="uppercase">a</b>',
  };
  const PACKAGES = ["postcss", "tailwindcss", "@tailwindcss/postcss"];
  const cssOf = async ({ get }) => (await get((await get("/")).text.replace(/<.*/s, "").trim())).text;

  test("sees the classes of templates and Markdown in a build", async () => {
    const css = await cssOf(await utopiaServing("start", siteWith(FILES, ...PACKAGES)));
    expect([".underline", ".uppercase", ".italic"].map((name) => css.includes(name))).toEqual([true, true, false]);
  });

  test("sees a new class in dev", async () => {
    const site = siteWith(FILES, ...PACKAGES);
    const server = await utopiaServing("dev", site);
    expect(await cssOf(server)).not.toContain(".italic");
    writeFiles(site, { "pages/post.md": '<b class="italic">a</b>' });
    await expect.poll(() => cssOf(server), { timeout: 20_000 }).toContain(".italic");
  });

  test.each([
    [{ "package.json": "{}" }, PACKAGES, 'set "postcss": true'],
    [{}, [], "npm install --save-dev postcss"],
    [{ "site.css": '@import "tailwindcss";\na { @apply no-such-class; }' }, PACKAGES, "no-such-class"],
  ])("with %j, the error says what to do", async (files, packages, advice) =>
    expect(loadApp(siteWith({ ...FILES, ...files }, ...packages))).rejects.toThrow(advice),
  );
});
