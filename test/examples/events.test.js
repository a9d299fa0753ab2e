import { join } from "node:path";
import { SaxesParser } from "saxes";
import { expect, onTestFinished, test } from "vitest";
import WebSocket from "ws";
import { dryRun } from "../builder/wrangler.js";
import { run, serving } from "../cli/command.js";
import { launch } from "../runtimes/launch.js";
import { cookiesOf, exchange, SECRET } from "../sites.js";
import { copyOfEvents } from "./events.js";

test("the events example passes its own scripts: types, links, tests and a dry run of its deploy", async () => {
  const cwd = copyOfEvents();
  const npm = (script) => run("npm", ["run", script], { cwd });
  expect(await npm("secrets")).toMatchObject({ code: 0 });
  expect(await npm("check")).toMatchObject({ code: 0, stdout: expect.stringContaining("0 problems, 0 notes") });
  expect(await npm("test")).toMatchObject({ code: 0, stdout: expect.stringContaining("pass 5") });
  expect(await dryRun(cwd)).toMatchObject({ code: 0, stdout: expect.stringContaining("env.IMAGES") });
}, 120_000);

test("it starts with one command, and serves its samples as pages and as a feed", async () => {
  const cwd = copyOfEvents();
  const env = { ...process.env, PORT: "0", HOST: "127.0.0.1", DATA_DIR: join(cwd, "elsewhere") };
  const { get } = await serving("npm", ["run", "dev"], { cwd, env });
  expect((await get("/de/events/bread-butter")).text).toContain("<h1>Bread &amp; Butter</h1>");
  expect((await get("/?page=3")).status).toBe(404);
  expect((await get("/images/..%2Fevents.db")).status).toBe(404);

  const names = [];
  const parser = new SaxesParser();
  parser.on("opentag", ({ name }) => names.push(name));
  parser.write((await get("/feed.atom")).text).close();
  expect(names.filter((name) => name === "entry")).toHaveLength(8);
}, 60_000);

test("as two processes, it shares a sign-out, a limit, a purge and a live count", async () => {
  const cwd = copyOfEvents();
  const env = { UTOPIA_SESSION_SECRET: SECRET, ADMIN_PASSWORD: "the password of this test" };
  expect(await run("npm", ["run", "build"], { cwd })).toMatchObject({ code: 0 });
  const [first, second] = await Promise.all([0, 1].map(() => launch("node", "dist/server.js", { cwd, env })));
  onTestFinished(() => Promise.all([first.stop(), second.stop()]));
  const get = ({ port }, path, cookie = "") => exchange(port, path, { host: "localhost", cookie });
  const headers = { host: "localhost", accept: "text/html", "content-type": "application/x-www-form-urlencoded" };
  const post = ({ port }, path, fields, cookie = "") =>
    exchange(port, path, { ...headers, cookie }, { method: "POST", body: String(new URLSearchParams(fields)) });
  const signIn = (server, password) => post(server, "/account/sign-in", { name: "admin", password });

  const counts = [];
  const socket = new WebSocket(`ws://127.0.0.1:${second.port}/events/bread-butter/live`).on("message", (data) =>
    counts.push(String(data)),
  );
  onTestFinished(() => socket.terminate());
  await expect.poll(() => counts).toHaveLength(1);
  await post(first, "/events/bread-butter/attendance", { going: "true" });
  await expect.poll(() => counts.slice(1)).toEqual(["1 person is going"]);

  const cookie = cookiesOf(await signIn(first, env.ADMIN_PASSWORD));
  await get(first, "/feed.atom");
  await expect.poll(async () => (await get(second, "/feed.atom")).headers["cache-status"]).toContain("hit");
  const fields = { title: "Tea and Talk", starts: "2099-05-01T16:00", venue: "The Hall", description: "Bring a cup." };
  expect((await post(first, "/admin/new", fields, cookie)).status).toBe(303);
  expect((await get(second, "/feed.atom")).text).toContain("Tea and Talk");

  expect((await get(second, "/admin/", cookie)).status).toBe(200);
  await post(first, "/account/sign-out", {}, cookie);
  expect((await get(second, "/admin/", cookie)).status).toBe(303);

  for (const server of [first, second, first, second, first])
    expect((await signIn(server, "wrong")).text).toContain("is wrong");
  expect((await signIn(second, env.ADMIN_PASSWORD)).text).toContain("Try again in 15 minutes");
}, 120_000);
