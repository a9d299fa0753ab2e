import { cp, mkdtemp, readdir, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildSite } from "utopia-fetch/site";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { launch } from "../runtimes/launch.js";
import { fixture } from "./behaviours/spawn.js";

let folder;
let copy;

beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), "utopia-threads-"));
  const site = join(folder, "site");
  copy = join(folder, "copy");
  await cp(fixture("site"), site, { recursive: true });
  await cp(await buildSite(site), copy, { recursive: true });
  await rm(site, { recursive: true });
});
afterAll(() => rm(folder, { recursive: true }));

async function start(runtime, entry) {
  const server = await launch(runtime, entry, { cwd: copy });
  onTestFinished(server.stop);
  return server;
}

test.each(["node", "deno", "bun"])(
  "on %s, isolate and an actor run from a dist that is copied away",
  async (runtime) => {
    const { url } = await start(runtime, "server.js");
    expect(await (await fetch(`${url}/reverse`, { method: "POST", body: "straße" })).text()).toBe("eßarts");
    expect(await (await fetch(`${url}/sum`)).text()).toBe("6");
  },
);

test("on workerd, the same build says that there are no threads", async () => {
  const server = await start("workerd", "worker.js");
  expect((await fetch(`${server.url}/reverse`)).status).toBe(500);
  await expect.poll(server.output).toMatch(/isolate needs threads/);
});

test("the threads of a build carry no compiler", async () => {
  const threads = (await readdir(copy)).filter((name) => /^thread-.*\.js$/.test(name));
  expect(threads).toHaveLength(3);
  for (const name of threads) expect(await readFile(join(copy, name), "utf8")).not.toMatch(/hooks\.js|esbuild/);
});
