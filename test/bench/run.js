// npm run bench [-- part ...]. It needs Linux, two cores and wrk. The method is in docs/performance.md.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { buildSite } from "../../dist/src/bundler/index.js";
import { HERE } from "./measure.js";
import * as batching from "./parts/batching.js";
import * as compression from "./parts/compression.js";
import * as concurrency from "./parts/concurrency.js";
import * as conformance from "./parts/conformance.js";
import * as dev from "./parts/dev.js";
import * as growth from "./parts/growth.js";
import * as hosts from "./parts/hosts.js";
import * as linear from "./parts/linear.js";
import * as memory from "./parts/memory.js";
import * as pages from "./parts/pages.js";
import * as shared from "./parts/shared.js";
import * as throughput from "./parts/throughput.js";
import * as types from "./parts/types.js";
import * as uploads from "./parts/uploads.js";

const parts = Object.assign(
  {},
  ...[
    hosts,
    throughput,
    batching,
    uploads,
    shared,
    conformance,
    pages,
    growth,
    linear,
    memory,
    compression,
    concurrency,
    dev,
    types,
  ].map((each) => each.parts),
);
const chosen = process.argv.length > 2 ? process.argv.slice(2) : hosts.HEADLINE;
const unknown = chosen.find((name) => !Object.hasOwn(parts, name));
if (unknown || spawnSync("wrk", ["--version"]).error) {
  console.error(
    unknown
      ? `There is no part "${unknown}". The parts are ${Object.keys(parts).join(", ")}.`
      : "Install wrk: apt-get install wrk",
  );
  process.exit(1);
}

console.log(
  `Node ${process.version} on ${cpus().length} × ${cpus()[0].model}${process.env.TRUST_PROXY ? "; behind a proxy" : ""}`,
);
await buildSite(join(HERE, "site"));
const scratch = mkdtempSync(join(tmpdir(), "utopia-bench-"));
try {
  for (const name of chosen) await parts[name](scratch);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
