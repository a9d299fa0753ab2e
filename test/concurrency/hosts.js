import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { beforeAll, describe, expect, test } from "vitest";

const binary = (name) => fileURLToPath(new URL(`../../node_modules/.bin/${name}`, import.meta.url));

const commands = {
  Node: [process.execPath],
  Deno: [binary("deno"), "run", "--allow-all", "--no-lock"],
  Bun: [binary("bun")],
};

export const runtimes = Object.keys(commands);

/** What a script prints. It has to end by itself, so a thread or timer that is left behind fails the test. */
export async function runScript(runtime, script, options = {}) {
  const [command, ...flags] = commands[runtime];
  const path = script instanceof URL ? fileURLToPath(script) : script;
  const { stdout } = await promisify(execFile)(command, [...flags, path], { timeout: 100_000, ...options });
  return stdout;
}

/** Bundles a Worker as `wrangler deploy` would, and runs it on workerd. */
export async function startWorker(entry, compatibilityDate = "2026-04-01") {
  const { unstable_dev } = await import("wrangler");
  const worker = await unstable_dev(fileURLToPath(entry), {
    config: fileURLToPath(new URL("./wrangler.json", import.meta.url)),
    compatibilityDate,
    ip: "127.0.0.1",
    port: 0,
    inspectorPort: 0,
    logLevel: "none",
    persist: false,
    experimental: { disableExperimentalWarning: true, disableDevRegistry: true, watch: false },
  });
  const ask = async (path, init) => (await fetch(`http://127.0.0.1:${worker.port}${path}`, init)).text();
  return { ask, stop: () => worker.stop() };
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
