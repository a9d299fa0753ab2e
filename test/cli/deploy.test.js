import { readdirSync } from "node:fs";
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
