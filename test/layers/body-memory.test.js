import { fileURLToPath } from "node:url";
import { controller, createApp } from "utopia-fetch";
import { expect, test } from "vitest";
import { z } from "zod";
import { run } from "../cli/command.js";
import { ask, SEED } from "../sites.js";

test("no legal body, query or cookie needs a heap of over 128 times the size limit", async () => {
  const script = fileURLToPath(new URL("awkward-bodies.js", import.meta.url));
  const { code, stdout, stderr } = await run(process.execPath, ["--max-old-space-size=128", script, SEED.seed, 150]);
  expect([code, stderr]).toEqual([0, ""]);
  expect(Object.keys(JSON.parse(stdout))).toEqual(["200", "400", "413", "422"]);
}, 120_000);

const post = (data, schema, limits) =>
  ask(
    createApp(controller({ limits }).before(async ({ body, succeed }) => succeed([(await body(schema)).length]))),
    "/",
    { "content-type": "application/json" },
    { method: "POST", body: JSON.stringify(data) },
  );

test("a megabyte of ordinary rows reaches its schema", async () => {
  const rows = Array.from({ length: 12_000 }, (_, id) => ({
    id,
    name: `Name ${id}`,
    email: `a${id}@example.com`,
    active: true,
  }));
  expect(await (await post(rows, z.array(z.looseObject({ id: z.number() })))).json()).toEqual([12_000]);
});

test("too many values for a schema get 413, unless the size limit is raised or there is no schema", async () => {
  const [numbers, schema] = [Array(200_000).fill(1), z.array(z.number())];
  const refused = await post(numbers, schema);
  expect([refused.status, await refused.text()]).toEqual([413, expect.stringContaining("more than 104857 values")]);
  expect(await (await post(numbers, schema, { size: 2 ** 21 })).json()).toEqual([200_000]);
  expect(await (await post(numbers)).json()).toEqual([200_000]);
});
