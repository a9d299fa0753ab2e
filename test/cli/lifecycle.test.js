import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { content, createApp, mount } from "utopia-fetch";
import { serve } from "utopia-fetch/node";
import { loadApp } from "utopia-fetch/site";
import { expect, onTestFinished, test } from "vitest";
import { launch } from "../runtimes/launch.js";
import { exchange, folderWith, loggedErrors, siteWith, writeFiles } from "../sites.js";
import { utopia, utopiaServing } from "./command.js";

const LOOPBACK = { port: 0, host: "127.0.0.1" };

/** A site that writes each step of its life to a file. */
function recordingSite() {
  const folder = folderWith({ "pages/index.xnode": "first" });
  const log = join(folder, "life.log");
  writeFiles(folder, {
    "app.js": `import { appendFileSync, existsSync } from "node:fs";
      import { setTimeout as sleep } from "node:timers/promises";
      import { content, createApp, mount } from "utopia-fetch";
      const note = (step) => appendFileSync(${JSON.stringify(log)}, step + "\\n");
      export default (site) => {
        site.onClose(() => note("pool closed"));
        site.onClose(() => sleep(50).then(() => note("flushed")));
        site.onStart(async (signal) => {
          await sleep(50);
          if (existsSync(${JSON.stringify(join(folder, "broken"))})) throw new Error("no database");
          signal.addEventListener("abort", () => note("stopping"));
          note("started");
        });
        const slow = async () => (note("asked"), await sleep(300), note("answered"), new Response("slow"));
        return createApp(mount("/slow", slow), content(site));
      };`,
  });
  return { folder, steps: () => (existsSync(log) ? readFileSync(log, "utf8").trim().split("\n") : []) };
}
const CLOSED = ["flushed", "pool closed"];

test.each(["node", "deno", "bun"])(
  "a build on %s starts before it listens, and closes after its last request",
  async (runtime) => {
    const { folder, steps } = recordingSite();
    await utopia("build", folder);
    const server = await launch(runtime, "dist/server.js", { cwd: folder });
    onTestFinished(server.stop);
    expect(steps()).toEqual(["started"]);
    const slow = exchange(server.port, "/slow");
    await expect.poll(steps).toContain("asked");
    expect([await server.stop(), (await slow).text]).toEqual([0, "slow"]);
    expect(steps()).toEqual(["started", "asked", "stopping", "answered", ...CLOSED]);
  },
);

test("a release whose start fails is closed, and does not take over", async () => {
  const { folder, steps } = recordingSite();
  const { child, get, printed } = await utopiaServing("start", folder, "--workers", "1");
  writeFiles(folder, { broken: "", "pages/index.xnode": "second" });
  child.kill("SIGHUP");
  await printed(/no database/);
  expect([(await get("/")).text, steps()]).toEqual(["first", ["started", ...CLOSED]]);
}, 60_000);

test.each(["SIGINT", "SIGTERM"])("dev closes the site before it starts the next, and at %s", async (signal) => {
  const { folder, steps } = recordingSite();
  const { child, exited, printed } = await utopiaServing("dev", folder);
  writeFiles(folder, { "pages/index.xnode": "second" });
  await printed(/Reloaded/);
  process.kill(-child.pid, signal);
  expect(await exited).toBe(0);
  expect(steps()).toEqual(
    Array(2)
      .fill(["started", "stopping", ...CLOSED])
      .flat(),
  );
});

test.each([["routes"], ["check"], ["export"], ["request", "/", "--dir"]])("%s only closes it", async (...command) => {
  const { folder, steps } = recordingSite();
  expect(
    await utopia(...command, folder, ...(command[0] === "export" ? ["--out", join(folder, "copy")] : [])),
  ).toMatchObject({ code: 0 });
  expect(steps()).toEqual(CLOSED);
});

test("loadApp starts nothing, and serve does, once for two servers", async () => {
  const { folder, steps } = recordingSite();
  const app = await loadApp(folder);
  expect(steps()).toEqual([]);
  const servers = [await serve(app, LOOPBACK), await serve(createApp(mount("/inner", app)), LOOPBACK)];
  await servers[0].close();
  expect(steps()).toEqual(["started"]);
  await Promise.all([servers[1].close(), servers[1].close()]);
  expect(steps()).toEqual(["started", "stopping", ...CLOSED]);
});

test("a callback that fails or hangs is logged, and the server closes all the same", async () => {
  const [errors, site, steps] = [loggedErrors(), await siteWith({ "index.xnode": "" }), []];
  site.onClose(() => steps.push("hung") && sleep(3000));
  site.onClose(() => Promise.reject(new Error("no flush")));
  await (await serve(createApp(content(site)), LOOPBACK)).close({ deadline: 0 });
  expect([steps, errors.map(String)]).toEqual([["hung"], ["Error: no flush", expect.stringContaining("deadline")]]);
});

test("two calls of close run the callbacks in order, and both wait for them", async () => {
  const [site, steps] = [await siteWith({ "index.xnode": "" }), []];
  site.onClose(() => steps.push("pool closed"));
  site.onClose(() => sleep(20).then(() => steps.push("flushed")));
  await Promise.race([site.close(), site.close()]);
  expect(steps).toEqual(CLOSED);
});

test("when one site fails to start, the others are closed too", async () => {
  const [first, second, steps] = [await siteWith({ "a.xnode": "" }), await siteWith({ "b.xnode": "" }), []];
  first.onStart(() => Promise.reject(new Error("no database")));
  second.onClose(() => steps.push("closed"));
  await expect(serve(createApp(content(first), content(second)), LOOPBACK)).rejects.toThrow("no database");
  expect(steps).toEqual(["closed"]);
});

test("on Workers, a start that has failed is tried again with only the new callbacks", async () => {
  const cwd = folderWith({
    "app.js": `let [attempts, starts] = [0, []];
      export default (site) => {
        const attempt = ++attempts;
        site.onStart(() => { if (attempt === 2) throw new Error("no database"); starts.push(attempt); });
        if (attempt === 1) throw new Error("no secret");
        return () => Response.json(starts);
      };`,
  });
  await utopia("build", cwd);
  const server = await launch("bare workerd", join(cwd, "dist/worker.js"));
  onTestFinished(server.stop);
  await expect.poll(async () => (await exchange(server.port, "/")).text).toBe("[3]");
});

test("a port that is taken closes what has been started", async () => {
  const [site, steps] = [await siteWith({ "index.xnode": "" }), []];
  const first = await serve(createApp(), LOOPBACK);
  onTestFinished(() => first.close());
  site.onStart(() => site.onClose(() => steps.push("closed")));
  await expect(serve(createApp(content(site)), { ...LOOPBACK, port: first.port })).rejects.toThrow();
  expect(steps).toEqual(["closed"]);
});

test("on Workers, onStart runs once, before the first request", async () => {
  const cwd = folderWith({
    "app.js":
      "export default (site) => { let starts = 0; site.onStart(async () => starts++); return () => new Response(String(starts)); };",
  });
  await utopia("build", cwd);
  const server = await launch("bare workerd", join(cwd, "dist/worker.js"));
  onTestFinished(server.stop);
  expect([(await exchange(server.port, "/")).text, (await exchange(server.port, "/")).text]).toEqual(["1", "1"]);
});

test('with "worker": false, a build writes none, and removes the one before', async () => {
  const folder = folderWith({ "pages/index.xnode": "" });
  await utopia("build", folder);
  writeFiles(folder, { "package.json": '{ "utopia": { "worker": false } }' });
  expect((await utopia("build", folder)).stdout).not.toContain("note");
  expect(["server.js", "worker.js"].map((name) => existsSync(join(folder, "dist", name)))).toEqual([true, false]);
});
