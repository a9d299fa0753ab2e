import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { linkPackage, ROOT, run, UTOPIA, utopia } from "../cli/command.js";
import { launch } from "../runtimes/launch.js";
import { folderWith, writeFiles } from "../sites.js";
import { dryRun, WRANGLER_TOML } from "./wrangler.js";

const answering = (code, imports = "") => ({
  "pages/controller.ts": `${imports}\nexport default async () => new Response(String(${code}));`,
});

async function answerOf(cwd, entry = "dist/server.js") {
  const server = await launch("node", entry, { cwd });
  onTestFinished(server.stop);
  return (await fetch(server.url)).text();
}

/** Runs `dist/site.js` under a program of the user's, with no loader. */
async function answerOfHostProgram(site, before = "") {
  const program = `import { controllers, createApp } from "utopia-fetch"; import site from "./dist/site.js"; ${before}
    console.log(await (await createApp(controllers(site)).fetch(new Request("http://site.test/"))).text());`;
  const { stdout, stderr } = await run(process.execPath, ["host.js"], {
    cwd: writeFiles(site, { "host.js": program }),
  });
  return (stdout + stderr).trim();
}

test("site.js holds a linked TypeScript package, and shares a plain one with its host program", async () => {
  const workspace = folderWith({
    "package.json": '{ "name": "typed", "type": "module", "exports": "./index.ts" }',
    "index.ts": 'export { Size } from "./size";',
    "size.ts": "export enum Size { Large = 9 }",
  });
  const site = writeFiles(linkPackage(folderWith()), {
    "node_modules/shared/package.json": '{ "type": "module", "main": "index.js" }',
    "node_modules/shared/index.js": "export const state = { count: 0 };",
    ...answering("Size.Large + state.count", 'import { Size } from "typed"; import { state } from "shared";'),
  });
  symlinkSync(workspace, join(site, "node_modules/typed"));
  await utopia("build", site);
  expect(await answerOfHostProgram(site, 'import { state } from "shared"; state.count = 100;')).toBe("109");
});

test("site.js has every name of a CommonJS package", async () => {
  const site = writeFiles(linkPackage(folderWith()), {
    "node_modules/computed/package.json": "{}",
    "node_modules/computed/index.js": 'for (const name of ["a", "b"]) module.exports[name] = name.toUpperCase();',
    ...answering("a + all.b", 'import all, { a } from "computed";'),
  });
  await utopia("build", site);
  expect(await answerOfHostProgram(site)).toBe("AB");
});

test("a bundled package finds its own files where it is installed, and the build says so", async () => {
  const site = folderWith({
    "package.json": '{ "utopia": { "external": ["apart"] } }',
    "node_modules/apart/package.json": '{ "version": "2.0.0" }',
    "node_modules/fonts/package.json": '{ "version": "1.2.3", "main": "lib/index.cjs" }',
    "node_modules/fonts/lib/index.cjs": 'module.exports = require("fs").readFileSync(__dirname + "/font.txt");',
    "node_modules/fonts/lib/font.txt": "Helvetica",
    "node_modules/sizes/package.json":
      '{ "type": "module", "main": "index.js", "imports": { "#size": "./size.json" } }',
    "node_modules/sizes/index.js": `import { createRequire } from "node:module";
      const require = createRequire(import.meta.url); export default require("#size");`,
    "node_modules/sizes/size.json": "12",
    ...answering("font + size", 'import font from "fonts"; import size from "sizes";'),
  });
  expect((await utopia("build", site)).stdout).toMatch(/npm install apart@2\.0\.0\n.*npm install fonts@1\.2\.3/);
  expect(await answerOf(site)).toBe("Helvetica12");
});

test("site.js runs a module on a thread", async () => {
  const site = writeFiles(linkPackage(folderWith()), {
    "handler.ts": 'export default (): Response => new Response("threaded");',
    "pages/controller.ts": `import { isolate } from "utopia-fetch/actor";
      export default isolate(new URL("../handler.ts", import.meta.url));`,
  });
  await utopia("build", site);
  expect(await answerOfHostProgram(site)).toBe("threaded");
});

test("a native addon is left out of the bundle, with the line that installs it", async () => {
  const site = folderWith(
    answering(
      '(await sharp({ create: { width: 3, height: 2, channels: 3, background: "red" } }).raw().toBuffer()).length',
      'import sharp from "sharp";',
    ),
  );
  symlinkSync(join(ROOT, "node_modules"), join(site, "node_modules"));
  const { version } = JSON.parse(readFileSync(join(ROOT, "node_modules/sharp/package.json"), "utf8"));
  expect((await utopia("build", site)).stdout).toContain(`npm install sharp@${version}`);
  expect(await answerOf(site)).toBe("18");
});

test("a package that exists only for Node leaves server.js, no worker, and a deploy that says why", async () => {
  const site = folderWith({
    ...answering('"first"'),
    "node_modules/only-node/package.json": '{ "type": "module", "exports": { "node": "./index.js" } }',
    "node_modules/only-node/index.js": 'export default "from Node";',
    "wrangler.toml": `${WRANGLER_TOML}\n[build]\ncommand = '"${process.execPath}" "${UTOPIA}" build'\n`,
  });
  expect((await dryRun(site)).code).toBe(0);
  expect(existsSync(join(site, "dist/worker.js"))).toBe(true);

  const reason = 'pages/controller.ts:1 imports "only-node", which exists only for Node.';
  writeFiles(site, answering("word", 'import word from "only-node";'));
  expect(await utopia("build", site)).toMatchObject({ code: 0, stdout: expect.stringContaining(reason) });
  expect(readdirSync(join(site, "dist")).filter((name) => name.startsWith("worker"))).toEqual([]);
  expect(await answerOf(site)).toBe("from Node");
  const { code, stdout, stderr } = await dryRun(site);
  expect([code, stdout + stderr]).toEqual([1, expect.stringContaining(reason)]);
}, 60_000);

test("a cloudflare: module says what it is, loaded or built", async () => {
  const site = folderWith(answering("env.A", 'import { env } from "cloudflare:workers";'));
  const message = '"cloudflare:workers" exists only on Cloudflare Workers.';
  expect((await utopia("request", "/", "--dir", site)).stderr).toContain(message);
  expect((await utopia("build", site)).stdout).toContain("server.js will not start: pages/controller.ts imports");
  expect((await run(process.execPath, [join(site, "dist/server.js")])).stderr).toContain(`Error: ${message}`);
});

test("a build removes the copies of the one before, but not one that the site has written to", async () => {
  const url = (name) => `new URL("../${name}", import.meta.url)`;
  const site = folderWith({
    "data/seed.txt": "seed",
    "terms.txt": "first",
    ...answering(
      `[fs.writeFileSync(${url("data/")}.pathname + "upload.txt", "kept"), fs.readFileSync(${url("terms.txt")})][1]`,
      'import fs from "node:fs";',
    ),
  });
  await utopia("build", site);
  const deployed = folderWith();
  cpSync(join(site, "dist"), join(deployed, "dist"), { recursive: true });
  expect(await answerOf(deployed)).toBe("first");
  cpSync(join(deployed, "dist"), join(site, "dist"), { recursive: true });

  await utopia("build", writeFiles(site, { "terms.txt": "second", "data/seed.txt": "new seed" }));
  const copies = readdirSync(join(site, "dist/files"), { recursive: true }).filter((name) => name.endsWith(".txt"));
  expect(copies.map((name) => readFileSync(join(site, "dist/files", name), "utf8")).sort()).toEqual([
    "kept",
    "new seed",
    "second",
    "seed",
  ]);
});

test("a build says what it cannot take along", async () => {
  const site = folderWith({
    ".key": "PRIVATE",
    ...answering('[new URL("../.key", import.meta.url), import.meta.dirname]'),
  });
  const { stdout } = await utopia("build", site);
  expect(stdout).toContain(".key is not copied for pages/controller.ts: a hidden file may hold secrets.");
  expect(stdout).toContain("pages/controller.ts uses import.meta.dirname, which is in dist/ once built.");
  expect(existsSync(join(site, "dist/files"))).toBe(false);
});
