import { expect, test } from "vitest";
import { describeReport, runScript, runtimes, startWorker } from "../concurrency/hosts.js";
import { groups } from "./behaviours/index.js";
import { fixture } from "./behaviours/spawn.js";

for (const runtime of runtimes) {
  describeReport(runtime, groups, () => runScript(runtime, new URL("./behaviours/main.js", import.meta.url)));
}

test.each(runtimes)("on %s, all that an actor logs before it ends is printed", async (runtime) => {
  expect((await runScript(runtime, fixture("talk.js"))).match(/line \d+/g)).toHaveLength(50);
});

test.each(["2024-10-14", "2026-04-01"])("on workerd of %s, it imports and says why it cannot run", async (date) => {
  const worker = await startWorker(fixture("worker.js"), date);
  try {
    expect(await worker.ask("/spawn")).toMatch(/^Actor\.spawn needs threads, and Cloudflare Workers has none/);
    expect(await worker.ask("/isolate")).toMatch(/^isolate needs threads/);
    expect(await worker.ask("/share")).toBe("true");
  } finally {
    await worker.stop();
  }
});
