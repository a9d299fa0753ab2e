// Our own pages, measured against one another.
import assert from "node:assert/strict";
import { Agent, get } from "node:http";
import { join } from "node:path";
import { buildSite } from "../../../dist/src/bundler/index.js";
import { OURS } from "../contenders.js";
import { SECRET } from "../data.js";
import { alternate, BROWSER, load, median, printTable, start, verdict, whole } from "../measure.js";
import { extract } from "../release.js";

/** The example as it was first released, so that the job stays the same while the example grows. */
const FIRST_RELEASE = "c4c219c";

async function example(scratch) {
  extract(FIRST_RELEASE, "examples/site", scratch);
  const dist = await buildSite(join(scratch, "examples/site"));
  const server = await start(join(dist, "server.js"), { env: { UTOPIA_SESSION_SECRET: SECRET } });
  const asked = [
    ["/_static/site.css", 200, /body/],
    ["/de/blog/water", 200, /Eine Tasse Tee/],
    ["/de/missing", 404, /<html lang="de">/],
  ];
  try {
    for (const [path, status, pattern] of asked) {
      const response = await fetch(server.url + path, { headers: BROWSER });
      assert.equal(response.status, status);
      assert.match(await response.text(), pattern);
    }
    const loadOf = ([path, status]) => load(server.url + path, { refused: status === 404 });
    const results = await alternate(asked.map((each) => () => loadOf(each)));
    printTable(
      ["example", "requests a second", "p99, ms"],
      results.map(({ rate, p99 }, index) => [asked[index][0], whole(rate), p99.toFixed(1)]),
    );
    const [, page, missing] = results.map(({ rate }) => rate);
    verdict(`its 404 page: ${(missing / page).toFixed(2)} × that page; the target is 0.8`, missing / page >= 0.8);
  } finally {
    await server.stop();
  }
}

/** Milliseconds until the first and the last byte of the body. */
function timeRequest(url, agent) {
  return new Promise((resolve, reject) => {
    const started = performance.now();
    let first;
    get(url, { agent, headers: BROWSER }, (response) =>
      response
        .on("data", () => (first ??= performance.now() - started))
        .on("end", () => resolve({ first, last: performance.now() - started }))
        .on("error", reject),
    ).on("error", reject);
  });
}

async function streaming() {
  const server = await start(OURS);
  const agent = new Agent({ keepAlive: true });
  const paths = ["/page", "/deferred"];
  try {
    const [plain, deferred] = await Promise.all(paths.map(async (path) => (await fetch(server.url + path)).text()));
    assert.equal(deferred, `${plain}onetwo`);
    for (const path of paths) await load(server.url + path, { seconds: 5, connections: 500 });
    const times = paths.map(() => []);
    for (let round = 0; round < 101; round++) {
      for (const [index, path] of paths.entries()) {
        // Each request finds a server that has been idle for as long.
        await new Promise((resolve) => setTimeout(resolve, 20));
        times[index].push(await timeRequest(server.url + path, agent));
      }
    }
    const [none, two] = times.map((each) => median(each.map(({ first }) => first)));
    const last = median(times[1].map((each) => each.last));
    verdict(
      `the first byte takes ${two.toFixed(2)} ms with two deferred parts, and ${none.toFixed(2)} ms with none: ${(two / none).toFixed(2)} ×; the target is 1.5`,
      two / none <= 1.5,
    );
    verdict(`the last byte of two parts of 200 ms comes after ${whole(last)} ms; the target is 220`, last < 220);
  } finally {
    agent.destroy();
    await server.stop();
  }
}

export const parts = { example, streaming };
