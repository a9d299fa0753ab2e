import { execFile } from "node:child_process";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { beforeAll, describe, expect, test } from "vitest";
import { launch } from "../runtimes/launch.js";

const binary = (name) => fileURLToPath(new URL(`../../node_modules/.bin/${name}`, import.meta.url));

const commands = {
  Node: [process.execPath],
  Deno: [binary("deno"), "run", "--allow-all", "--no-lock"],
  Bun: [binary("bun"), "--no-install"],
};

export const runtimes = Object.keys(commands);

/** What a script prints. It has to end by itself, so a thread or timer that is left behind fails the test. */
export async function runScript(runtime, script) {
  const [command, ...flags] = commands[runtime];
  const { stdout } = await promisify(execFile)(command, [...flags, fileURLToPath(script)], { timeout: 100_000 });
  return stdout;
}

/** Bundles a Worker as `wrangler deploy` would, and runs it on workerd. */
export async function startWorker(entry, date = "2026-04-01") {
  const folder = await mkdtemp(join(tmpdir(), "utopia-worker-"));
  const settings = { main: fileURLToPath(entry), compatibility_date: date, compatibility_flags: ["nodejs_compat"] };
  await writeFile(join(folder, "wrangler.json"), JSON.stringify({ name: "test", ...settings }));
  const server = await launch("workerd", "wrangler.json", { cwd: folder });
  return {
    ask: async (path, init) => (await fetch(server.url + path, init)).text(),
    stop: () => server.stop().then(() => rm(folder, { recursive: true })),
  };
}

/** One test for each behaviour, judged by the report of a run on a real runtime. */
export function describeReport(runtime, groups, run) {
  describe(`on ${runtime}`, () => {
    let results;
    beforeAll(async () => {
      results = JSON.parse(await run());
    });
    for (const [group, behaviours] of Object.entries(groups)) {
      for (const name of Object.keys(behaviours)) {
        test(`${group}: ${name}`, () => expect(results[`${group}: ${name}`]).toBe("ok"));
      }
    }
  });
}
