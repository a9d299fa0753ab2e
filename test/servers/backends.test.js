import { join } from "node:path";
import { afterAll, describe } from "vitest";
import { folderWith } from "../sites.js";
import { startTwo, testProcesses } from "../stores/processes.js";
import { startPostgres, startRedis } from "./databases.js";

// These two need Node 22.
describe.each(["node:sqlite", "better-sqlite3"])("%s", (client) =>
  testProcesses(() => startTwo("node", client, join(folderWith(), "store.db"))),
);

describe.each([
  ["redis", "node", startRedis],
  ["ioredis", "node", startRedis],
  ["pg", "node", startPostgres],
  ["redis", "deno", startRedis],
  ["pg", "bun", startPostgres],
])("%s on %s", (client, runtime, start) => {
  let database;
  afterAll(() => database?.remove());
  testProcesses(async () => {
    database = await start();
    return startTwo(runtime, client, database.port);
  });
});
