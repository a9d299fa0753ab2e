import assert from "node:assert/strict";
import { JOBS } from "../jobs.js";
import { alternate, load, ratioOf, start, verdict } from "../measure.js";

/** Batched writes may cost under 3% at any number of connections. JSON is the job where a cost shows most. */
async function batching() {
  const server = await start("servers/batching.js");
  try {
    for (const connections of [1, 2, 4, 8, 32, 256]) {
      const runs = ["on", "off"].map((state) => async () => {
        assert.equal(await (await fetch(`${server.url}/batching/${state}`, { method: "POST" })).text(), state);
        return load(server.url + JOBS.json.path, { connections });
      });
      const ratio = ratioOf(...(await alternate(runs)));
      verdict(
        `connections: ${connections}; batched writes give ${ratio.toFixed(3)} × the rate without; the target is 0.97`,
        ratio > 0.97,
      );
    }
  } finally {
    await server.stop();
  }
}

export const parts = { batching };
