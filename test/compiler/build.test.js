import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, rmSync, symlinkSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { content, createApp, staticFiles } from "utopia-fetch";
import { buildSite, loadApp } from "utopia-fetch/site";
import { expect, test } from "vitest";
import { linkPackage, ROOT, run, UTOPIA } from "../cli/command.js";
import { ask, folderWith, textOf, writeFiles } from "../sites.js";

const CSS = "a { color: red }\n".repeat(100);
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
const snapshot = (folder) => filesIn(folder).map((path) => [path, readFileSync(path, "latin1")]);

async function builtApp(folder) {
  const dist = await buildSite(folder);
  const { default: site } = await import(join(linkPackage(dist), "site.js"));
  return createApp(staticFiles(site.public), staticFiles(site.pages), content(site));
}

test("site.js serves a build, with precompressed files and ETags that every instance shares", async () => {
  const files = { "pages/index.xnode": "home", "public/a.css": CSS };
  const later = folderWith(files);
  utimesSync(join(later, "public/a.css"), 1, 1);
  const [app, twin] = [await builtApp(folderWith(files)), await builtApp(later)];
  expect(await textOf(app, "/")).toBe("home");
  expect((await ask(app, "/a.css")).headers.get("etag")).toBe((await ask(twin, "/a.css")).headers.get("etag"));
  for (const [encoding, decompress] of [
    ["br", brotliDecompressSync],
    ["gzip", gunzipSync],
  ]) {
    expect(String(decompress(await (await ask(app, "/a.css", { "accept-encoding": encoding })).arrayBuffer()))).toBe(
      CSS,
    );
  }
});

test("server.js spends no time on naming the closures that this package makes for each request", async () => {
  const dist = await buildSite(folderWith({ "pages/index.xnode": "home" }));
  const modules = readFileSync(join(dist, "server.js"), "utf8").split(/^\/\/ (?=\S+\.js$)/m);
  const own = modules.filter((code) => /^\S*dist\/(?:src|adapters)\//.test(code));
  expect(own.length).toBeGreaterThan(50);
  const naming = own.filter((code) => code.includes('Object.defineProperty(f, "name"'));
  expect(naming.map((code) => code.split("\n")[0])).toEqual([]);
});

test("a build holds no source, no hidden file, nothing from outside, and nothing for development", async () => {
  const folder = folderWith({
    "pages/index.xnode": '<utopia:environment only="development">PRIVATE</utopia:environment>',
    "pages/_draft.txt": "PRIVATE",
    "pages/unused.ts": "PRIVATE",
    "pages/index.xnode~": "PRIVATE",
    "public/.env": "PRIVATE",
    ".env": "A=PRIVATE",
    "outside.txt": "PRIVATE",
  });
  symlinkSync("../outside.txt", join(folder, "public/link.txt"));
  for (const [path, text] of snapshot(await buildSite(folder)))
    expect([path, /PRIVATE|_utopia\/reload|acorn/.test(text)]).toEqual([path, false]);
});

test.each([
  [{ "pages/index.xnode": "<content:none/>" }, /^pages\/index.xnode:1:1: /],
  [{ "pages/controller.ts": "export default 1 +;" }, /^pages\/controller.ts:1:19: Unexpected/],
  [{ "pages/controller.ts": "export {};" }, /^pages\/controller.ts:1:1: It has no default export/],
  [{ "app.ts": 'import "no-such-package"; export default 1;' }, /^app.ts:1:8: Could not resolve/],
  [
    { "pages/index.xnode": '\n<?import { b } from "../a.js" ?>', "a.js": "export {};" },
    /^pages\/index.xnode:2:12: .*no export named b/,
  ],
])("a build that fails says where, and leaves the previous one whole: %#", async (change, message) => {
  const folder = folderWith({ "pages/index.xnode": "first", "public/a.css": CSS });
  const before = snapshot(await buildSite(folder));
  await expect(buildSite(writeFiles(folder, { ...change, "public/a.css": "changed" }))).rejects.toThrow(message);
  expect([snapshot(join(folder, "dist")), readdirSync(folder).filter((name) => name.startsWith("."))]).toEqual([
    before,
    [],
  ]);
});

test("a build that is killed leaves the previous one whole, and the next clears up after both", async () => {
  const folder = folderWith({ "pages/index.xnode": "first", "public/old.css": CSS });
  const before = snapshot(await buildSite(folder));
  writeFiles(
    folder,
    Object.fromEntries(Array.from({ length: 2000 }, (_, index) => [`public/many/${index}.css`, CSS + index])),
  );
  const child = spawn(process.execPath, [UTOPIA, "build", folder]);
  const staged = () => readdirSync(folder).filter((name) => name.startsWith(".dist-"));
  await expect.poll(staged, { interval: 5, timeout: 20_000 }).toHaveLength(1);
  child.kill("SIGKILL");
  await once(child, "exit");
  expect(snapshot(join(folder, "dist"))).toEqual(before);

  rmSync(join(folder, "public"), { recursive: true });
  await buildSite(writeFiles(folder, { "dist/mine.txt": "" }));
  expect([
    staged(),
    readdirSync(join(folder, "dist/assets")),
    readdirSync(join(folder, "dist")).includes("mine.txt"),
  ]).toEqual([[], [], true]);
});

test.each([
  ["loaded", loadApp],
  ["built", builtApp],
])("front-end packages are served by a %s site", async (_, appOf) => {
  const app = await appOf(
    folderWith({
      "package.json": JSON.stringify({ utopia: { components: ["plain", "@scope/name"] } }),
      "pages/index.xnode": "",
      "node_modules/plain/dist/a.js": "a",
      "node_modules/plain/node_modules/inner/c.js": "c",
      "node_modules/@scope/name/b.js": "b",
      "node_modules/other/d.js": "d",
    }),
  );
  const paths = ["plain/a.js", "plain/dist/a.js", "@scope/name/b.js", "plain/node_modules/inner/c.js", "other/d.js"];
  expect(await Promise.all(paths.map((path) => textOf(app, `/_components/${path}`)))).toEqual([
    "a",
    "a",
    "b",
    "Not Found",
    "Not Found",
  ]);
});

test.each([
  [["none"], /npm install none/],
  [["../up"], /no package's name/],
  ["a", /must be \["package"\]/],
])("the components %j are refused", (components, message) =>
  expect(
    buildSite(folderWith({ "package.json": JSON.stringify({ utopia: { components } }), "pages/index.xnode": "" })),
  ).rejects.toThrow(message),
);

test.each([
  [process.execPath],
  [join(ROOT, "node_modules/.bin/deno"), "run", "--allow-all", "--no-lock"],
  [join(ROOT, "node_modules/.bin/bun"), "--no-install"],
])("under loadSite a module is one instance for a controller and the host: %#", async (command, ...options) => {
  const folder = linkPackage(
    folderWith({
      "store.js": "export const seen = [];",
      "pages/controller.ts":
        'import { controller } from "utopia-fetch"; import { seen } from "../store.js"; enum Word { One = "controller" } export default controller().before((): void => void seen.push(Word.One));',
      "pages/index.xnode": '<?import { seen } from "../store.js" ?>#{seen.push("page")}',
      "main.js":
        'import { loadApp } from "utopia-fetch/site"; import { seen } from "./store.js"; await (await loadApp(".")).fetch(new Request("http://a.test/")); console.log(seen.join());',
    }),
  );
  expect(await run(command, [...options, "main.js"], { cwd: folder })).toMatchObject({
    code: 0,
    stdout: "controller,page\n",
  });
});

test("two builds of a site are the same to the byte, and leave nothing else in its folder", async () => {
  const folder = folderWith({ "pages/index.xnode": "home" });
  const first = snapshot(await buildSite(folder));
  expect(snapshot(await buildSite(folder))).toEqual(first);
  expect(readdirSync(folder).sort()).toEqual(["dist", "pages"]);
});
