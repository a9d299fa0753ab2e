// The headline: the everyday jobs on each host, against the peers that run there.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { IS_NEW_NODE, OURS, startContender } from "../contenders.js";
import { JOBS } from "../jobs.js";
import { HERE, median, printTable, ratioOf, start, verdict, whole } from "../measure.js";
import { releaseIn } from "../release.js";
import { closeRatio, compete } from "./throughput.js";

const CONNECTIONS = [4, 32];
const ROUNDS = Number(process.env.ROUNDS ?? 5);

/** The least ratio to the best peer that each job is to have. */
const TARGETS = {
  node: { page: 1.1, json: 0.9, layers: 0.8, "post-form": 0.9, "in-hono": 0.9 },
  deno: { page: 1.1, json: 0.65, layers: 0.7, "post-form": 0.7 },
  bun: { page: 1.1, json: 0.65, layers: 0.7, "post-form": 0.7 },
  workerd: { page: 1.1, json: 0.9, layers: 0.85, "post-form": 0.85 },
};

function contendersFor(host, name) {
  if (name === "in-hono") return ["ours in Hono", "Hono's own"];
  return host === "node" ? ["ours", name === "page" ? "Fastify + Pug" : "Fastify", "Hono"] : ["ours", "Hono"];
}

async function race(host, names, scratch) {
  const [rows, verdicts] = [[], []];
  for (const name of names) {
    const contenders = contendersFor(host, name);
    const servers = [];
    for (const each of contenders) servers.push(await startContender(each, { host, extra: JOBS[name].extra, scratch }));
    const results = await compete({ ...JOBS[name], connections: CONNECTIONS, rounds: ROUNDS }, servers, scratch);
    const ratios = CONNECTIONS.flatMap((count, index) => {
      const [ours, ...peers] = results.slice(index * servers.length, (index + 1) * servers.length);
      return peers.map((peer, place) => {
        const ratio = ratioOf(ours, peer);
        const both = (read) => [ours, peer].map(read).join(" ÷ ");
        const figures = [
          both(({ rate }) => whole(rate)),
          both(({ cpu }) => whole(cpu)),
          both(({ p99 }) => p99.toFixed(1)),
        ];
        rows.push([name, count, contenders[1 + place], ratio.toFixed(2), ...figures]);
        return ratio;
      });
    });
    const [least, target] = [Math.min(...ratios), TARGETS[host][name]];
    verdicts.push([
      `${host}, ${name}: at least ${least.toFixed(2)} × the best peer; the target is ${target}`,
      least >= target,
    ]);
  }
  printTable([host, "connections", "peer", "ours ÷ peer", "requests a second", "CPU µs a request", "p99, ms"], rows);
  for (const each of verdicts) verdict(...each);
}

/** How much of the gap to Hono is work that the job asks of us, and not our way of doing it. */
async function byHand(scratch) {
  const rows = [];
  for (const host of ["deno", "bun", "workerd"]) {
    const servers = [];
    for (const each of ["by hand", "Hono"]) servers.push(await startContender(each, { host, scratch }));
    const [least, hono] = await compete({ ...JOBS.json, rounds: ROUNDS }, servers, scratch);
    rows.push([host, ratioOf(least, hono).toFixed(2)]);
  }
  printTable(["JSON", "by hand ÷ Hono"], rows);
}

/** The everyday jobs on Node, against the last release. */
async function againstRelease(scratch) {
  const entries = [HERE, join(releaseIn(scratch), "test/bench")].map((folder) => join(folder, OURS));
  const rows = [];
  for (const name of ["page", "json", "layers", "post-form"]) {
    const starters = entries.map((entry) => () => start(entry, { env: { EXTRA: JOBS[name].extra ?? "" } }));
    rows.push([name, (await closeRatio(JOBS[name], starters, scratch)).toFixed(2)]);
  }
  printTable(["node", "ours ÷ the last release"], rows);
}

/** The time of a whole process that imports one package and ends. */
function imports() {
  const time = (name, cwd) => {
    const started = performance.now();
    execFileSync(process.execPath, ["--input-type=module", "-e", `import "${name}"`], { cwd });
    return performance.now() - started;
  };
  const ratios = Array.from(
    { length: 21 },
    () => time("utopia-fetch", join(HERE, "../..")) / time(IS_NEW_NODE ? "hono5" : "hono", HERE),
  );
  const ratio = median(ratios);
  verdict(
    `importing the package takes ${ratio.toFixed(2)} × the time of importing hono; the target is 1.5`,
    ratio <= 1.5,
  );
}

export const HEADLINE = [...Object.keys(TARGETS), "import"];

/** A part such as `deno` races all of that host's jobs, and `deno:json` one of them. */
export const parts = {
  ...Object.fromEntries(
    Object.entries(TARGETS).flatMap(([host, jobs]) => [
      [host, (scratch) => race(host, Object.keys(jobs), scratch)],
      ...Object.keys(jobs).map((name) => [`${host}:${name}`, (scratch) => race(host, [name], scratch)]),
    ]),
  ),
  import: imports,
  "by-hand": byHand,
  release: againstRelease,
};
