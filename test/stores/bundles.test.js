import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { utopia } from "../cli/command.js";
import { folderWith, SECRET } from "../sites.js";

/** The worker of a site, and the modules of shared state that have code in it. */
async function workerOf(options) {
  const site = folderWith({
    "pages/index.xnode": "Hello",
    "app.js": `import { createApp, session, cache, rateLimit } from "utopia-fetch";
      import { durableObjectStore } from "utopia-fetch/store";
      export default () => createApp(session({ secret: "${SECRET}", ${options} }));`,
  });
  await utopia("build", site);
  const read = (name) => readFileSync(join(site, "dist", name), "utf8");
  const modules = JSON.parse(read("worker.js.map")).sources.filter((path) =>
    /\/(?:stores|cache|rate-limit)\//.test(path),
  );
  return { code: read("worker.js"), modules };
}

test("a worker that uses no shared state carries none of its modules", async () => {
  const { code, modules } = await workerOf("");
  expect(modules).toEqual([]);
  expect(code).not.toContain("StoreObject");
});

test("a worker that uses Durable Objects exports their class", async () => {
  const { code, modules } = await workerOf("store: durableObjectStore(globalThis.STORE)");
  expect(modules.join()).toContain("durable-object/object");
  expect(code).toMatch(/ as StoreObject\b/);
});
