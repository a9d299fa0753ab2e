import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { serving, utopia } from "./command.js";
import { createRemote, SITE } from "./remote.js";
import { underLoad } from "./traffic.js";

test("git push deploys, and a push that fails leaves the old release serving", async () => {
  const { remote, port, push } = await createRemote();
  expect((await utopia("server", "create", remote)).stderr).toMatch(/already has/);
  expect(await push(SITE)).toMatchObject({ code: 0, stderr: expect.stringContaining("To serve it") });
  const server = await serving(join(remote, "start"), []);

  const { seen, failures } = await underLoad(port, async () => {
    expect(await push({ "pages/index.xnode": "<content:none/>" })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/index.xnode:1:1.*live release is unchanged/s),
    });
    expect(await push({ "pages/index.xnode": "never", "app.ts": "export default 1;" })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("must default-export"),
    });
    // This one answers from its sources, and fails only once it is built.
    const app =
      'export default () => () => new Response("", { status: import.meta.url.includes("/dist/") ? 503 : 200 });';
    expect(await push({ "app.ts": app })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/built server answered \/ with 503.*live release is unchanged/s),
    });
    expect((await push({ ...SITE, "pages/index.xnode": "second" })).code).toBe(0);
    await server.printed(/Reloaded/);
  });
  expect([seen, failures, readdirSync(join(remote, "releases")).length]).toEqual([["first", "second"], [], 2]);
}, 240_000);

test("a release serves the hashed files of the one before", async () => {
  const { remote, push } = await createRemote();
  const pages = (word) => ({ "pages/index.xnode": '#{asset("./_a.js")}', "pages/_a.js": `console.log("${word}")` });
  expect((await push({ ...SITE, ...pages("one") })).code).toBe(0);
  const server = await serving(join(remote, "start"), []);
  const script = (await server.get("/")).text;
  expect((await push(pages("two"))).code).toBe(0);
  await expect.poll(async () => (await server.get("/")).text, { timeout: 15_000 }).not.toBe(script);
  const stored = (await server.get(script)).headers["x-accel-redirect"].replace("/_sendfile", "current/dist/assets");
  expect(readFileSync(join(remote, stored), "utf8")).toContain('"one"');
}, 240_000);
