import { randomBytes } from "node:crypto";
import { readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { linkPackage, utopia } from "../cli/command.js";
import { launch } from "../runtimes/launch.js";
import { folderWith, writeFiles } from "../sites.js";
import { WRANGLER_TOML } from "./wrangler.js";

const VIDEO = randomBytes(3_000_000);

async function builtOnWorkerd(files) {
  const site = folderWith({ "wrangler.toml": WRANGLER_TOML, ...files });
  await utopia("build", site);
  return launch("workerd", "wrangler.toml", { cwd: site });
}

function singlePageAppOnWorkerd() {
  const cwd = writeFiles(linkPackage(folderWith()), {
    "wrangler.toml": `${WRANGLER_TOML.replace("dist/worker.js", "worker.js").replace("dist/assets", "public")}
html_handling = "none"
not_found_handling = "single-page-application"`,
    "worker.js": `import { createApp, staticFiles } from "utopia-fetch"; import { assetFiles } from "utopia-fetch/workers";
      export default createApp(staticFiles(assetFiles()), () => new Response("further in"));`,
    "public/index.html": "shell",
    "public/about.html": "about",
    "public/_headers": "/*\n  X-Secret: 1\n",
    "public/video.mp4": VIDEO,
  });
  return launch("workerd", "wrangler.toml", { cwd });
}

describe.each([
  ["a built site", () => builtOnWorkerd({ "public/video.mp4": VIDEO })],
  ["assetFiles", singlePageAppOnWorkerd],
])("%s", (source, start) => {
  let server;
  beforeAll(async () => {
    server = await start();
  });
  afterAll(() => server?.stop());

  test.each([
    ["0-", 0, undefined],
    ["0-0", 0, 1],
    ["5-9", 5, 10],
    ["1048575-2097153", 1_048_575, 2_097_154],
    ["2500000-", 2_500_000, undefined],
    ["-1", -1, undefined],
  ])("gives the range %s, with its length", async (range, start, end) => {
    const response = await fetch(`${server.url}/video.mp4`, { headers: { range: `bytes=${range}` } });
    const part = VIDEO.subarray(start, end);
    expect([response.status, response.headers.get("content-length")]).toEqual([206, String(part.length)]);
    expect(part.equals(Buffer.from(await response.arrayBuffer()))).toBe(true);
  });

  if (source === "assetFiles") {
    test.each([
      ["/index.html", "shell"],
      ["/about.html", "about"],
      ["/missing.js", "further in"],
      ["/missing.html", "further in"],
      ["/_headers", "further in"],
    ])("does not take a single-page fallback for a file: %s", async (path, text) => {
      expect(await (await fetch(server.url + path)).text()).toBe(text);
    });
  }
});

test("app.ts is called once, though first requests overlap and the very first is abandoned", async () => {
  const server = await builtOnWorkerd({
    "app.ts": `let calls = 0;
      export default async () => {
        console.log("making", ++calls);
        await new Promise((done) => setTimeout(done, 700));
        return () => new Response(String(calls));
      };`,
  });
  onTestFinished(server.stop);
  const visitor = new AbortController();
  const abandoned = fetch(server.url, visitor).catch(() => "left");
  await expect.poll(server.output).toContain("making 1");
  const others = [1, 2, 3].map(async () => (await fetch(server.url)).text());
  visitor.abort();
  expect(await Promise.all([abandoned, ...others])).toEqual(["left", "1", "1", "1"]);
}, 60_000);

test("a worker that imports a native addon starts, and fails only where it uses it", async () => {
  const server = await builtOnWorkerd({
    "node_modules/native/package.json": '{ "gypfile": true }',
    "node_modules/native/index.js": 'module.exports = require(__dirname + "/native.node");',
    "app.ts": `import Database, { hash } from "native";
      const uses = { "/": () => "started", "/class": () => new Database(), "/function": () => hash() };
      export default () => ({ url }) => { try { return new Response(uses[new URL(url).pathname]()); } catch (error) { return new Response(error.message); } };`,
  });
  onTestFinished(server.stop);
  const refusal = "native is a native addon, which Cloudflare Workers cannot run.";
  const texts = ["/", "/class", "/function"].map(async (path) => (await fetch(server.url + path)).text());
  expect(await Promise.all(texts)).toEqual(["started", refusal, refusal]);
}, 60_000);

test("the manual's way to exempt a folder serves it without the worker", async () => {
  const manual = readFileSync(new URL("../../docs/workers.md", import.meta.url), "utf8");
  const [, copy, exemption] = /command = "npm run build && (.*)"[^`]*(run_worker_first = \[.*)/.exec(manual);
  const server = await builtOnWorkerd({
    "wrangler.toml": `${WRANGLER_TOML.replace("run_worker_first = true", exemption)}\n[build]\ncommand = "${copy}"\n`,
    "app.ts": 'export default () => () => new Response("worker");',
    "public/_static/site.css": "a {}",
    "public/private.txt": "private",
  });
  onTestFinished(server.stop);
  const texts = ["/_static/site.css", "/private.txt"].map(async (path) => (await fetch(server.url + path)).text());
  expect(await Promise.all(texts)).toEqual(["a {}", "worker"]);
}, 60_000);

test("a build names what is past Cloudflare's limits", async () => {
  const many = Array.from({ length: 20_000 }, (_, index) => [`public/many/${index}.bin`, String(index)]);
  const site = folderWith({
    ...Object.fromEntries(many),
    "public/film.mp4": "",
    "noise.txt": "x".repeat(64 * 2 ** 20),
    "pages/index.xnode": '<?import noise from "../noise.txt" ?>#{noise}',
  });
  truncateSync(join(site, "public/film.mp4"), 25 * 2 ** 20 + 1);
  const { stdout } = await utopia("build", site);
  expect(stdout).toContain("public/film.mp4 is larger than the 25 MiB that Cloudflare takes.");
  expect(stdout).toContain("dist/assets holds 20,001 files");
  expect(stdout).toMatch(/worker\.js is 6\d(?:\.\d)? MiB\. Cloudflare takes 64 MiB/);
}, 120_000);
