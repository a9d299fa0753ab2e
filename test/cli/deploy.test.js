import { existsSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { folderWith } from "../sites.js";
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

test("a push that would be incomplete, or is of another branch, says so and deploys nothing", async () => {
  const { remote, push, git } = await createRemote();
  const refused = (pattern) => ({ code: 1, stderr: expect.stringMatching(pattern) });
  const pointer = `version https://git-lfs.github.com/spec/v1\noid sha256:${"0".repeat(64)}\nsize 1\n`;
  expect(await push({ ...SITE, "public/a.mp4": pointer })).toMatchObject(refused(/Git LFS.*public\/a\.mp4/s));
  expect(await git("push", remote, "HEAD:refs/heads/master")).toMatchObject(refused(/push master:main/));

  await git("update-index", "--add", "--cacheinfo", `160000,${"1".repeat(40)},public/theme`);
  await git("commit", "-m", "Add a submodule");
  expect(await git("push", remote, "HEAD:refs/heads/main")).toMatchObject(refused(/submodule.*public\/theme/s));
  expect(existsSync(join(remote, "current"))).toBe(false);
});

test("a release has every file, whatever git is told about hooks and archives", async () => {
  const settings = folderWith({ gitconfig: "[core]\nhooksPath = elsewhere\n" });
  vi.stubEnv("GIT_CONFIG_GLOBAL", join(settings, "gitconfig"));
  onTestFinished(() => vi.unstubAllEnvs());
  const { remote, push, git } = await createRemote();
  expect((await push({ ...SITE, ".gitattributes": "*.css export-ignore\n" })).code).toBe(0);
  expect(existsSync(join(remote, "current/public/a.css"))).toBe(true);
  expect(await git("push", remote, "HEAD:refs/heads/draft")).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("Nothing was deployed"),
  });
}, 240_000);

test("a push fails, and is undone, if the live server cannot take the release", async () => {
  const { remote, push } = await createRemote();
  expect((await push(SITE)).code).toBe(0);
  const server = await serving(join(remote, "start"), []);
  const live = readlinkSync(join(remote, "current"));
  // The hook's trial runs without a proxy, and so passes.
  const app =
    'export default () => { if (process.env.TRUST_PROXY) throw new Error("only here"); return () => new Response(); };';
  expect(await push({ "app.ts": app })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/could not reload.*only here.*live release is unchanged/s),
  });
  expect([readlinkSync(join(remote, "current")), (await server.get("/")).text]).toEqual([live, "first"]);
}, 240_000);
