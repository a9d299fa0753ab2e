import { join } from "node:path";
import { memoryStore } from "utopia-fetch/store";
import { storeTests } from "utopia-fetch/testing";
import { describe, expect, test } from "vitest";
import { launch } from "../runtimes/launch.js";
import { folderWith } from "../sites.js";
import { APPS, startTwo, testProcesses } from "./processes.js";

function inMemory(spoil = (store) => store) {
  const stores = {};
  return storeTests((prefix) => (stores[prefix] ??= spoil(memoryStore({ prefix }))));
}

describe("memory", () => {
  test.each(Object.entries(inMemory()))("%s", (_name, run) => run());
});

test("the contract fails a store whose swap is not conditional", async () => {
  const tests = inMemory((store) => ({ ...store, swap: (key, _, ...others) => store.set(key, ...others) ?? true }));
  await expect(tests["of many swaps at once, one wins"]()).rejects.toThrow(/20 !== 1/);
});

describe.each([
  ["libsql", "node"],
  ["node:sqlite", "deno"],
  ["bun:sqlite", "bun"],
])("%s on %s", (client, runtime) => testProcesses(() => startTwo(runtime, client, join(folderWith(), "store.db"))));

describe("Durable Objects on workerd", () =>
  testProcesses(async () => Array(2).fill(await launch("bare workerd", join(APPS, "worker.js")))));
