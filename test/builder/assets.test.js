import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createApp, mount } from "utopia-fetch";
import { serve } from "utopia-fetch/node";
import { buildSite, loadApp } from "utopia-fetch/site";
import { expect, onTestFinished, test } from "vitest";
import { serving, utopia, utopiaServing } from "../cli/command.js";
import { ask, folderWith, textOf, writeFiles } from "../sites.js";

const SITE = {
  "app.js": `import { content, createApp, staticFiles } from "utopia-fetch";
    export default (site) => createApp(staticFiles(site.public), staticFiles(site.pages), content(site));`,
  ".env": "TOKEN=hush-hush",
  "pages/index.xnode":
    '<script src="#{asset("./_main.ts")}"></script><link href="#{asset("../styles/site.css")}"><img src="#{asset("/logo.svg")}">',
  "pages/_main.ts":
    'import { word } from "words"; const longName: string = word; console.log(longName, process.env.TOKEN);',
  "node_modules/words/index.js": 'export const word = "from npm";',
  "styles/site.css": '@import "./more.css"; a { background: url(./dot.png) }',
  "styles/more.css": "b { color: red }",
  "styles/dot.png": "PNG",
  "public/logo.svg": "<svg/>",
};
const urlsIn = (text) =>
  Array.from(text.matchAll(/(?:src|href)="([^"]+)"/g), ([, url]) => url).filter((url) => /-\w{8,}\./.test(url));
const problemsWith = (files) =>
  loadApp(folderWith({ ...SITE, ...files })).then(
    () => [],
    ({ problems }) => problems,
  );

test("a loaded site bundles, minifies and hashes, under a mount too", async () => {
  const app = createApp(mount("/shop", await loadApp(folderWith(SITE), { mode: "production" })));
  const urls = urlsIn(await textOf(app, "/shop/"));
  expect(urls).toEqual(
    [/^\/shop\/_assets\/_main-\w+\.js$/, /^\/shop\/_assets\/site-\w+\.css$/, /^\/shop\/logo-\w+\.svg$/].map((each) =>
      expect.stringMatching(each),
    ),
  );
  const [script, style, logo] = await Promise.all(urls.map((url) => textOf(app, url)));
  expect([script.includes("from npm"), /longName|hush-hush/.test(script), logo]).toEqual([true, false, "<svg/>"]);
  const [, image] = /^b\{color:red\}a\{background:url\("?(.+?)"?\)/.exec(style);
  expect(await textOf(app, new URL(image, `http://site.test${urls[1]}`).href)).toBe("PNG");
  for (const url of urls) expect((await ask(app, url)).headers.get("cache-control")).toContain("immutable");
  for (const path of ["/shop/_main.ts", "/shop/_assets/_main.js", "/shop/logo-0000000000.svg"])
    expect((await ask(app, path)).status).toBe(404);
});

test.each([
  [{ "pages/a.xnode": '\n #{asset("./none.ts")}' }, "pages/a.xnode", 2, /There is no file "\.\/none\.ts"/],
  [{ "pages/a.xnode": '#{asset("/" + locale)}' }, "pages/a.xnode", 1, /a path in quotes/],
  [{ "pages/a.xnode": '#{asset("/../.env")}' }, "pages/a.xnode", 1, /that is served/],
  [{ "pages/a.xnode": '#{asset("../.env")}' }, "pages/a.xnode", 1, /no script or style sheet/],
  [{ "pages/a.xnode": '#{asset("../app.js")}' }, "pages/a.xnode", 1, /the server's code/],
  [{ "pages/_main.ts": "\nconst = 1" }, "pages/_main.ts", 2, /Expected identifier/],
  [{ "pages/_main.ts": '\n\nimport "node:fs"' }, "pages/_main.ts", 3, /node:fs.*a browser has none/],
  [{ "pages/_main.ts": 'import "../styles/more.css"' }, "pages/_main.ts", 1, /imports a style sheet/],
  [{ "pages/_main.ts": '\nimport "../app.js"' }, "pages/_main.ts", 2, /app\.js is the server's/],
  [
    { "pages/_main.ts": '\nimport a from "../.env" with { type: "text" }; f(a)' },
    "pages/_main.ts",
    2,
    /\.env is the server's/,
  ],
  ...['import { type A } from "./a/controller.ts"', "import(`./a/$\x7bname}.ts`)"].map((code) => [
    {
      "tsconfig.json": '{ "compilerOptions": { "verbatimModuleSyntax": true } }',
      "pages/a/controller.ts": "export type A = 1; export default (_, next) => next();",
      "pages/_main.ts": `\n${code}`,
    },
    "pages/_main.ts",
    2,
    /controller\.ts is the server's.*import type/,
  ]),
  [{ "styles/more.css": "\nb { background: url(none.png) }" }, "styles/more.css", 2, /none\.png/],
])("%j is a problem with its place", async (files, file, line, message) =>
  expect(await problemsWith(files)).toMatchObject([{ file, line, message: expect.stringMatching(message) }]),
);

test("a style sheet may name a public file with escapes, and export has no note on one with a query", async () => {
  const site = folderWith({
    ...SITE,
    "styles/site.css": "a { background: url(/my%20logo.svg?v=1) }",
    "public/my logo.svg": "<svg/>",
  });
  const app = await loadApp(site);
  expect(await textOf(app, urlsIn(await textOf(app, "/"))[1])).toMatch(/url\("\.\/my logo-\w+\.svg\?v=1"\)/);
  const { code, stdout, stderr } = await utopia("export", site, "--out", join(folderWith(), "out"));
  expect([code, stdout + stderr]).toEqual([0, expect.not.stringContaining("left out")]);
});

test("a template's own variable named asset is left alone", async () => {
  const app = await loadApp(
    folderWith({ ...SITE, "pages/a.xnode": '<?js for (const asset of ["a"]) { ?>#{asset}<?js } ?>' }),
  );
  expect(await textOf(app, "/a")).toBe("a");
});

test("a build serves the assets of the release before, and of none earlier", async () => {
  const site = folderWith(SITE);
  async function release(word) {
    await buildSite(writeFiles(site, { "pages/_main.ts": `console.log("${word}")` }));
    const server = await serving(process.execPath, [join(site, "dist/server.js")], {
      env: { PORT: "0", HOST: "127.0.0.1" },
    });
    return { server, script: urlsIn((await server.get("/")).text)[0] };
  }
  const [first, second] = [await release("one"), await release("two")];
  expect((await (await release("two")).server.get(first.script)).text).toContain("one");
  const { server } = await release("three");
  expect([(await server.get(first.script)).status, (await server.get(second.script)).text]).toEqual([
    404,
    expect.stringContaining("two"),
  ]);
}, 60_000);

test("dev gives an edited import a new name", async () => {
  const site = folderWith(SITE);
  const server = await utopiaServing("dev", site);
  const style = async () => (await server.get(urlsIn((await server.get("/")).text)[1] ?? "/")).text;
  expect(await style()).toContain("red");
  writeFiles(site, { "styles/more.css": "b { color: green }" });
  await expect.poll(style, { timeout: 15_000 }).toContain("green");
}, 60_000);

test("export writes the assets, with their maps and images", async () => {
  const [site, out] = [folderWith(SITE), join(folderWith(), "out")];
  expect(await utopia("export", site, "--out", out)).toMatchObject({ code: 0 });
  const urls = urlsIn(readFileSync(join(out, "index.html"), "utf8"));
  expect(urls.map((url) => existsSync(join(out, url)))).toEqual([true, true, true]);
  expect(
    readdirSync(join(out, "_assets"))
      .map((name) => name.replace(/-\w+/, ""))
      .sort(),
  ).toEqual(["_main.js", "_main.js.map", "dot.png", "site.css", "site.css.map"]);
}, 60_000);

test.each([
  ["report.txt", "report.txt"],
  ["report", "report"],
  ["report.txt.gz", "report.txt"],
  ["report.de.txt", "report.txt"],
  ["members/index.html", "members"],
])("the hashed name of %s is behind a guard on %s, loaded or built", async (file, pattern) => {
  const site = folderWith({
    "app.js": `import { content, controllers, createApp, localization, staticFiles } from "utopia-fetch";
      export default (site) => createApp(localization({ locales: ["en", "de"] }), controllers(site), staticFiles(site.public), content(site));`,
    "pages/controller.js": `import { controller } from "utopia-fetch";
      export default controller().on("${pattern}", ({ request, fail }) => request.headers.has("member") ? undefined : fail(401));`,
    "pages/index.xnode": `#{asset("/${file}")} #{asset("/open.txt")}`,
    "public/open.txt": "open",
    "public/report.txt": "secret",
    [`public/${file}`]: "secret",
  });
  const loaded = await serve(await loadApp(site), { port: 0, host: "127.0.0.1" });
  onTestFinished(() => loaded.close({ deadline: 0 }));
  for (const { url } of [loaded, await utopiaServing("start", site)]) {
    const read = async (path, headers) => (await fetch(url + path, { headers })).text();
    const [guarded, open] = (await read("/")).split(" ");
    expect([await read(guarded), await read(open)]).toEqual([expect.not.stringContaining("secret"), "open"]);
    if (file === pattern) expect(await read(guarded, { member: "yes" })).toBe("secret");
  }
});
