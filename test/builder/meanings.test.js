import { cpSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { linkPackage, ROOT, run, UTOPIA } from "../cli/command.js";
import { launch } from "../runtimes/launch.js";
import { folderWith, writeFiles } from "../sites.js";
import { MEANINGS, meaningsSite } from "./meanings.js";
import { WRANGLER_TOML } from "./wrangler.js";

const NO_MODE = { NODE_ENV: undefined };

let site;
let deployed;

beforeAll(async () => {
  site = writeFiles(linkPackage(folderWith()), {
    ...meaningsSite(),
    "loaded.js": `import { serve } from "utopia-fetch/node"; import { loadApp } from "utopia-fetch/site";
      await serve(await loadApp("."), { port: Number(process.env.PORT), host: process.env.HOST });`,
    "dev.js": `process.argv.splice(2, 0, "dev", "--port", process.env.PORT, "--host", process.env.HOST);
      await import(${JSON.stringify(join(ROOT, "bin/utopia.js"))});`,
  });
  // The build is made from a copy that is then removed, so it can lean on no source.
  const source = folderWith(meaningsSite());
  const { stdout, stderr } = await run(process.execPath, [UTOPIA, "build", source]);
  expect(stdout + stderr).toMatch(/^Built/);
  deployed = folderWith({ "wrangler.toml": WRANGLER_TOML });
  cpSync(join(source, "dist"), join(deployed, "dist"), { recursive: true });
  rmSync(source, { recursive: true });
});

test("the worker does not carry the name of a template that declares no function", () => {
  const worker = readFileSync(join(deployed, "dist/worker.js"), "utf8");
  expect(worker.match(/(?<="\$__)(?:names|mode|imports)(?=\$\d+")/g)).toEqual(["names"]);
});

describe.each([
  ["loadApp", "test", () => launch("node", "loaded.js", { cwd: site })],
  ["utopia dev", "development", () => launch("node", "dev.js", { cwd: site, env: NO_MODE })],
  ...["node", "deno", "bun"].map((runtime) => [
    `server.js on ${runtime}`,
    "production",
    () => launch(runtime, "dist/server.js", { cwd: deployed, env: NO_MODE }),
  ]),
  ["workerd", "production", () => launch("workerd", "wrangler.toml", { cwd: deployed })],
])("%s", (way, mode, start) => {
  let server;
  beforeAll(async () => {
    server = await start();
  });
  afterAll(() => server?.stop());
  const get = (path) => fetch(server.url + path);

  const cases = MEANINGS.map((each, index) => ({ ...each, index })).filter(({ disk }) => !disk || way !== "workerd");
  test.each(cases)("$name", async ({ index, gives }) => {
    expect(await (await get(`/cases/${index}`)).text(), server.output()).toBe(JSON.stringify(gives));
  });

  test("NODE_ENV names the mode, however it is read", async () => {
    expect(await (await get("/mode")).text()).toMatch(new RegExp(`^${mode} ${mode}\\b`));
  });

  test("a template imports through an alias, and imports text", async () => {
    expect(await (await get("/imports")).text()).toMatch(/^Jazz # &lt;b&gt;/);
  });

  test("a template's own functions keep their names", async () => {
    expect((await (await get("/names")).text()).trim()).toMatch(/^twice sent 24\b/);
  });

  test.each(["/_headers", "/_redirects"])("%s is not served", async (path) => {
    expect((await get(path)).status).toBe(404);
  });
});
