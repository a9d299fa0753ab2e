// The cases of the package http-cache-tests, against cache() in front of fetch.
import { once } from "node:events";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { serve } from "../../../dist/adapters/node/index.js";
import { cache, createApp } from "../../../dist/src/index.js";
import { printTable, verdict } from "../measure.js";

/** Why the cases that fail do. A failure that is not listed here fails the run. */
const REASONS = [
  [/^age-parse-(?:prefix-twoline|dup-)/, "RFC 9111, 5.1, says to use the first of several ages"],
  [/^stale-close-/, "it wants a header from a server that has hung up; no stale page is sent"],
  [/^(?:headers-store|304-etag-update-response)-Set-Cookie$|^other-set-cookie$/, "nothing with Set-Cookie is kept"],
  [/^other-authorization-/, "nothing asked for with Authorization is kept"],
  [/^heuristic-/, "only what says that it may be kept is"],
  [/^method-POST$|^partial-store-/, "only whole answers to GET are kept"],
  [/^vary-normalise-/, "the order of languages, and spaces in an unknown header, may change a page"],
  [/^conditional-lm-fresh-no-lm$/, "RFC 9111, 4.3.2, compares with Date, which is later than the client's copy"],
];

const load = (path) => import(`http-cache-tests/${path}.mjs`);

/** The suite's own server listens on every address, so its handlers get one that listens on loopback. */
async function startOrigin() {
  const handlers = {};
  for (const name of ["config", "test", "state"]) handlers[name] = (await load(`server/handle-${name}`)).default;
  const server = createServer((request, response) => {
    const [, name, ...segments] = new URL(request.url, "http://localhost").pathname.split("/");
    handlers[name](segments, request, response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server;
}

function proxyTo(port) {
  return async (request) => {
    const { pathname, search } = new URL(request.url);
    const headers = new Headers(request.headers);
    for (const name of ["host", "connection"]) headers.delete(name);
    const body = request.body && (await request.arrayBuffer());
    return fetch(`http://127.0.0.1:${port}${pathname}${search}`, {
      method: request.method,
      headers,
      body,
      redirect: "manual",
    });
  };
}

async function conformance() {
  const suites = (await load("tests/index")).default;
  const { runTests, getResults } = await load("client/runner");
  const { determineTestResult } = await load("lib/display");
  const nodeFetch = createRequire(import.meta.resolve("http-cache-tests/cli.mjs"))("node-fetch");

  const origin = await startOrigin();
  const proxy = await serve(createApp(cache(), proxyTo(origin.address().port)), { port: 0, host: "127.0.0.1" });
  // The suite logs its requests, and the proxy logs the connections that the suite breaks on purpose.
  const { log, error } = console;
  console.log = console.error = () => {};
  await runTests(suites, nodeFetch, false, `http://127.0.0.1:${proxy.port}`).finally(() =>
    Object.assign(console, { log, error }),
  );
  await proxy.close();
  origin.close().closeAllConnections();

  const results = getResults();
  const passed = determineTestResult(suites, "freshness-max-age", { "freshness-max-age": true }, false);
  console.log("\nhttp-cache-tests 0.4.5. A case passes only if those that it depends on do.");
  for (const [kind, target] of [
    ["required", 144],
    ["optimal", 62],
  ]) {
    const cases = suites
      .flatMap(({ tests }) => tests)
      .filter((each) => (each.kind ?? "required") === kind && each.id in results);
    const failed = cases.filter(({ id }) => determineTestResult(suites, id, results) !== passed);
    const reasons = failed.map(({ id }) => [id, REASONS.find(([pattern]) => pattern.test(id))?.[1]]);
    printTable(
      [`${kind} cases that fail`, "why"],
      reasons.map(([id, why]) => [id, why ?? `UNEXPECTED: ${results[id][1]}`]),
    );
    const count = cases.length - failed.length;
    verdict(
      `${count} of ${cases.length} ${kind} cases pass; the target is ${target}`,
      count >= target && reasons.every(([, why]) => why),
    );
  }
}

export const parts = { conformance };
