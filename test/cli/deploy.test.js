import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { freePort } from "../runtimes/launch.js";
import { cookiesOf, exchange, folderWith, writeFiles } from "../sites.js";
import { ROOT, run, serving, utopia } from "./command.js";
import { underLoad } from "./traffic.js";

const CSS = "a { color: red }\n".repeat(100);
const SITE = {
  "package.json": JSON.stringify({ type: "module", dependencies: { "utopia-fetch": `file:${ROOT}` } }),
  // The linked package is built already, and other tests are using it.
  ".npmrc": "ignore-scripts=true\noffline=true\naudit=false\n",
  "app.ts": `import { content, createApp, session, staticFiles } from "utopia-fetch";
    export default (site) => createApp(staticFiles(site.public, { sendfile: { header: "X-Accel-Redirect", prefix: "/_sendfile" } }), session({ secret: process.env.UTOPIA_SESSION_SECRET }), content(site));`,
  "public/a.css": CSS,
  "pages/index.xnode": "first",
  "pages/large.xnode":
    '<?js const store = await session() ?>#{store.get("a")?.length} #{url.host} #{"b".repeat(2000)}<?js store.set("a", "a".repeat(5700)) ?>',
};

test("git push deploys, a push that fails leaves the old release serving, and nginx stands in front", async () => {
  const home = folderWith();
  chmodSync(home, 0o755);
  const remote = join(home, "my server");
  const port = await freePort();
  expect((await utopia("server", "create", remote, "--port", String(port))).code).toBe(0);
  expect((await utopia("server", "create", remote)).stderr).toMatch(/already has/);

  const site = folderWith();
  const git = (...parameters) =>
    run("git", ["-c", "user.name=test", "-c", "user.email=test@example.test", ...parameters], { cwd: site });
  async function push(files) {
    writeFiles(site, files);
    await git("add", ".");
    await git("commit", "-m", "Change");
    return git("push", remote, "HEAD:refs/heads/main");
  }
  await git("init");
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
    expect((await push({ ...SITE, "pages/index.xnode": "second" })).code).toBe(0);
    await server.printed(/Reloaded/);
  });
  expect([seen, failures, readdirSync(join(remote, "releases")).length]).toEqual([["first", "second"], [], 2]);

  const front = await freePort();
  const given = readFileSync(join(remote, "nginx.conf"), "utf8").replace("listen 80;", `listen 127.0.0.1:${front};`);
  const paths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((name) => `${name}_temp_path ${name};`)
    .join(" ");
  writeFiles(home, { "nginx.conf": `daemon off; pid nginx.pid; events {} http { access_log off; ${paths} ${given} }` });
  const nginx = spawn("nginx", ["-p", home, "-c", "nginx.conf", "-e", "stderr"], {
    stdio: "inherit",
    env: { PATH: `${process.env.PATH}:/usr/sbin` },
  });
  await once(nginx, "spawn");
  onTestFinished(() => nginx.kill());
  await expect.poll(async () => (await exchange(front, "/")).text, { timeout: 10_000 }).toBe("second");

  expect((await server.get("/a.css")).text).toBe("");
  expect(await exchange(front, "/a.css", { range: "bytes=0-2" })).toMatchObject({
    status: 206,
    text: "a {",
    headers: { "content-type": "text/css; charset=utf-8" },
  });
  expect(String(gunzipSync((await exchange(front, "/a.css", { "accept-encoding": "gzip" })).bytes))).toBe(CSS);
  expect((await exchange(front, (await server.get("/a.css")).headers["x-accel-redirect"])).status).toBe(404);
  const first = await exchange(front, "/large");
  const second = await exchange(front, "/large", {
    cookie: cookiesOf(first),
    "accept-encoding": "gzip",
    "x-forwarded-host": "evil.test",
  });
  expect([first.headers["set-cookie"].length, String(gunzipSync(second.bytes))]).toEqual([
    2,
    expect.stringContaining(`5700 127.0.0.1:${front} `),
  ]);
}, 240_000);
