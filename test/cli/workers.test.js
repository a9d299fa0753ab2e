import { readdirSync } from "node:fs";
import { open } from "node:fs/promises";
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { cookiesOf, folderWith, writeFiles } from "../sites.js";
import { copyOfExample, run, serving, UTOPIA, utopia, utopiaServing } from "./command.js";
import { underLoad } from "./traffic.js";

const PATIENT = { timeout: 20_000 };
const page = (release) => ({ "pages/index.xnode": `${release} #{process.pid}` });

test("SIGHUP reloads under load with no failed request, and a broken build changes nothing", async () => {
  const site = folderWith(page("first"));
  const server = await utopiaServing("start", site, "--workers", "2");
  const { seen, failures } = await underLoad(server.port, async (bodies) => {
    await expect.poll(() => bodies.size, PATIENT).toBe(2);
    writeFiles(site, page("<content:none/>"));
    server.child.kill("SIGHUP");
    await server.printed(/reload failed.*no partial/s);
    writeFiles(site, page("second"));
    server.child.kill("SIGHUP");
    await server.printed(/Reloaded/);
    await expect.poll(() => bodies.size, PATIENT).toBe(4);
  });
  expect([seen.map((body) => body.split(" ")[0]), failures]).toEqual([["first", "first", "second", "second"], []]);
}, 90_000);

test("a connection that is handed to a worker just as it stops goes to another", async () => {
  const server = await utopiaServing("start", folderWith(page("pid")), "--workers", "2");
  // The workers take turns, so the next connection is for the one that answers first.
  const [, pid] = (await server.get("/")).text.split(" ");
  await server.get("/");
  // While the first process is paused, connections wait for it, and it does not learn that the worker has stopped.
  server.child.kill("SIGSTOP");
  const requests = Array.from({ length: 4 }, () => server.get("/").then(({ status }) => status, String));
  await sleep(100);
  process.kill(Number(pid), "SIGTERM");
  await sleep(500);
  server.child.kill("SIGCONT");
  expect(await Promise.all(requests)).toEqual([200, 200, 200, 200]);
});

test("a worker that dies under load is replaced", async () => {
  const server = await utopiaServing("start", folderWith(page("pid")), "--workers", "2");
  const { seen, failures } = await underLoad(server.port, async (bodies) => {
    await expect.poll(() => bodies.size, PATIENT).toBe(2);
    process.kill(Number([...bodies][0].split(" ")[1]), "SIGKILL");
    await expect.poll(() => bodies.size, PATIENT).toBe(3);
  });
  // Only what that worker had in hand is lost: a request for each client at most, or two if it had just been handed one.
  expect([seen.length, failures.length <= 12]).toEqual([3, true]);
  expect(server.output()).toMatch(/died \(SIGKILL\)/);
}, 90_000);

test("after a failed reload, each worker that dies is replaced by one of the live release", async () => {
  const site = folderWith({ "app.js": 'export default () => () => new Response("live " + process.pid);' });
  const server = await utopiaServing("start", site, "--workers", "2");
  writeFiles(site, { "app.js": 'export default () => { throw new Error("broken"); };' });
  server.child.kill("SIGHUP");
  await server.printed(/old workers serve on/);

  const seen = new Set();
  const countAnswers = async () => seen.add((await server.get("/")).text).size;
  await expect.poll(countAnswers, PATIENT).toBe(2);
  for (const [index, answer] of [...seen].entries()) {
    process.kill(Number(answer.split(" ")[1]), "SIGKILL");
    await expect.poll(countAnswers, PATIENT).toBe(3 + index);
  }
  expect([...seen].map((answer) => answer.split(" ")[0])).toEqual(Array(4).fill("live"));
  server.child.kill("SIGTERM");
  await server.exited;
  expect(readdirSync(join(site, "dist")).filter((name) => name.startsWith("server-"))).toEqual([]);
}, 90_000);

test("a worker's stack traces name the site's sources", async () => {
  const site = folderWith({ "app.ts": 'export default () => () => {\n  throw new Error("here");\n};' });
  const server = await utopiaServing("start", site, "--workers", "1");
  await server.get("/");
  await server.printed(/Error: here\n.*app\.ts:2:9/);
});

test.each([[[]], [["--workers", "2"]]])("SIGTERM lets requests in flight finish: %j", async (options) => {
  const slow = "<?js console.log('began'); await new Promise((done) => setTimeout(done, 1500)) ?>done";
  const server = await utopiaServing("start", folderWith({ "pages/index.xnode": slow }), ...options);
  const requests = Array.from({ length: 20 }, () => server.get("/"));
  await server.printed(/(began\n){20}/);
  server.child.kill("SIGTERM");
  expect((await Promise.all(requests)).map(({ text }) => text)).toEqual(Array(20).fill("done"));
  expect(await server.exited).toBe(0);
  await sleep(50);
  await expect(server.get("/")).rejects.toThrow(/ECONNREFUSED/);
});

test("a cookie from one instance works on another", async () => {
  const [one, other] = [
    await utopiaServing("start", copyOfExample()),
    await utopiaServing("start", copyOfExample(), "--workers", "2"),
  ];
  const signedIn = await one.get(
    "/account/sign-in",
    { "content-type": "application/x-www-form-urlencoded" },
    { method: "POST", body: "name=Ada" },
  );
  for (const _ of [1, 2, 3])
    expect((await other.get("/members/", { cookie: cookiesOf(signedIn) })).text).toContain("Hello, Ada");
});

test("the port stays open while the only worker is replaced", async () => {
  const server = await utopiaServing("start", folderWith(page("pid")), "--workers", "1");
  const before = (await server.get("/")).text;
  process.kill(Number(before.split(" ")[1]), "SIGKILL");
  await server.printed(/Starting another/);
  const { status, text } = await server.get("/");
  expect([status, text === before]).toEqual([200, false]);
});

test("a connection that is on its way to a worker that dies goes to the next", async () => {
  const server = await utopiaServing("start", folderWith(page("pid")), "--workers", "1");
  const pid = Number((await server.get("/")).text.split(" ")[1]);
  process.kill(pid, "SIGSTOP");
  const requests = [server.get("/"), server.get("/")];
  await sleep(200);
  process.kill(pid, "SIGKILL");
  expect((await Promise.all(requests)).map(({ status }) => status)).toEqual([200, 200]);
});

test("new connections are served while a reload's build is stuck", async () => {
  const site = folderWith(page("first"));
  const server = await utopiaServing("start", site, "--workers", "1");
  // Reading a named pipe blocks the whole process until something is written to it.
  const pipe = join(site, "package.json");
  await run("mkfifo", [pipe]);
  server.child.kill("SIGHUP");
  const writer = await open(pipe, "w");
  expect((await server.get("/")).text).toMatch(/^first/);
  await writer.close();
});

test.each([[[]], [["--workers", "2"]]])(
  "builds beside a live server leave it its files: %j",
  async (options) => {
    const site = folderWith({ "pages/index.xnode": "", "public/a.txt": "first" });
    const server = await utopiaServing("start", site, ...options);
    for (const text of ["second", "third"]) await utopia("build", writeFiles(site, { "public/a.txt": text }));
    expect([(await server.get("/a.txt")).text, readdirSync(join(site, "dist/assets")).length]).toEqual(["first", 2]);

    process.kill(-server.child.pid, "SIGKILL");
    await server.exited;
    await utopia("build", site);
    expect(readdirSync(join(site, "dist/assets"))).toHaveLength(1);
    expect(readdirSync(join(site, "dist")).filter((name) => /^(?:server|\.in-use)-/.test(name))).toEqual([]);
  },
  60_000,
);

test("a worker that has run out of descriptors gets connections again", async () => {
  const site = folderWith(page("pid"));
  await utopia("build", site);
  const start = `ulimit -n 100; exec "$0" "$1" start "$2" --no-build --workers 1 --port 0 --host 127.0.0.1`;
  const server = await serving("sh", ["-c", start, process.execPath, UTOPIA, site]);
  const sockets = Array.from({ length: 110 }, () => connect(server.port, "127.0.0.1").on("error", () => {}));
  await sleep(700);
  for (const socket of sockets) socket.destroy();
  expect((await server.get("/")).status).toBe(200);
});

test("SIGTERM lets the connections that wait for a busy worker be answered", async () => {
  const busy = "<?js console.log('began'); for (const end = Date.now() + 300; Date.now() < end; ); ?>done";
  const server = await utopiaServing("start", folderWith({ "pages/index.xnode": busy }), "--workers", "1");
  const requests = Array.from({ length: 5 }, () => server.get("/").then(({ text }) => text, String));
  await server.printed(/began/);
  server.child.kill("SIGTERM");
  expect(await Promise.all(requests)).toEqual(Array(5).fill("done"));
});
