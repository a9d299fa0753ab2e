import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { serving } from "../cli/command.js";
import { CSS, createRemote, SITE } from "../cli/remote.js";
import { freePort } from "../runtimes/launch.js";
import { cookiesOf, exchange, writeFiles } from "../sites.js";

test("nginx, with the generated configuration, stands in front of the latest release", async () => {
  const { home, remote, push } = await createRemote();
  expect((await push(SITE)).code).toBe(0);
  const server = await serving(join(remote, "start"), []);
  expect((await push({ "pages/index.xnode": "second" })).code).toBe(0);
  await server.printed(/Reloaded/);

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
