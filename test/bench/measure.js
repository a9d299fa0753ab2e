import { execFile, execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { launch } from "../runtimes/launch.js";

export const HERE = fileURLToPath(new URL(".", import.meta.url));
export const ROUNDS = Number(process.env.ROUNDS ?? 15);
export const SECONDS = Number(process.env.ROUND_SECONDS ?? 1);
/** Ten headers, as a browser sends them. */
export const BROWSER = {
  accept: "text/html,*/*;q=0.8",
  "accept-language": "en-US,en;q=0.9",
  "accept-encoding": "identity",
  "user-agent": "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
  "sec-ch-ua": '"Chromium";v="140", "Not=A?Brand";v="24"',
  "sec-ch-ua-mobile": "?0",
  "sec-ch-ua-platform": '"Linux"',
  "sec-fetch-dest": "document",
  "sec-fetch-mode": "navigate",
  "sec-fetch-site": "same-origin",
  ...(process.env.TRUST_PROXY && {
    "x-forwarded-for": "203.0.113.7",
    "x-forwarded-host": "example.com",
    "x-forwarded-proto": "https",
  }),
};

/** Five rounds of warming, or three where there are only five to measure. */
const warmingFor = (rounds) => Math.min(5, Math.ceil(rounds / 2));
/** Linux counts CPU time in ticks of this many microseconds. */
const TICK = 10_000;
const UNITS = { us: 0.001, ms: 1, s: 1000, m: 60_000 };

/** Starts a server with all of its threads on the first core, unless it is to have both. */
export async function start(entry, { runtime = "node", env = {}, cores = "0" } = {}) {
  // A child inherits the cores of its parent, and sizes its thread pools by them.
  const pin = (list) => execFileSync("taskset", ["-pc", list, String(process.pid)]);
  pin(cores);
  try {
    return await launch(runtime, entry, { cwd: HERE, env: { NODE_ENV: "production", ...env } });
  } finally {
    pin("1");
  }
}

/** The CPU time of a process group so far, in microseconds. */
function cpuTimeOf(group) {
  let ticks = 0;
  for (const pid of readdirSync("/proc").filter(Number)) {
    try {
      const fields = readFileSync(`/proc/${pid}/stat`, "utf8").replace(/.*\) /s, "").split(" ").map(Number);
      if (fields[2] === group) ticks += fields[11] + fields[12];
    } catch {
      // That process has ended.
    }
  }
  return ticks * TICK;
}

/**
 * One run of wrk on the second core. Throws if any request failed; or, where all are to be `refused`, if any was not.
 * With the server's process `group`, it gives the CPU time for each request too.
 */
export async function load(
  url,
  { headers = {}, seconds = SECONDS, connections = 32, script = [], refused = false, group } = {},
) {
  const lines = Object.entries({ ...BROWSER, ...headers }).flatMap(([name, value]) => ["-H", `${name}: ${value}`]);
  const [file, ...parameters] = script;
  const options = [
    "-t1",
    `-c${connections}`,
    `-d${seconds}s`,
    "--latency",
    "--timeout",
    "20s",
    ...lines,
    ...(file ? ["-s", file] : []),
  ];
  const before = group && cpuTimeOf(group);
  const { stdout } = await promisify(execFile)("taskset", ["-c", "1", "wrk", ...options, url, "--", ...parameters], {
    cwd: HERE,
  });
  const requests = Number(/(\d+) requests in/.exec(stdout)[1]);
  const refusals = Number(/Non-2xx.*: (\d+)/.exec(stdout)?.[1] ?? 0);
  if (refusals !== (refused ? requests : 0) || /Socket errors/.test(stdout))
    throw new Error(`Requests to ${url} failed:\n${stdout}`);
  const [, amount, unit] = /99%\s+([\d.]+)(\w+)/.exec(stdout);
  return {
    rate: Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)[1]),
    p99: amount * UNITS[unit],
    cpu: group && (cpuTimeOf(group) - before) / requests,
    requests,
  };
}

/** Warms the servers up with `warming`, then takes the runs in turn, round after round. Gives each one's medians. */
export async function alternate(runs, count = ROUNDS, warming = runs) {
  for (let round = 0; round < warmingFor(count); round++) for (const run of warming) await run();
  const results = runs.map(() => []);
  for (let round = 0; round < count; round++) {
    for (const offset of runs.keys()) {
      const index = (round + offset) % runs.length;
      results[index].push(await runs[index]());
    }
  }
  return results.map((rounds) => ({
    rate: median(rounds.map(({ rate }) => rate)),
    p99: median(rounds.map(({ p99 }) => p99)),
    cpu: median(rounds.map(({ cpu }) => cpu)),
    rates: rounds.map(({ rate }) => rate),
  }));
}

/** The median of the ratios within each round. A change in the machine's speed moves it less than a ratio of medians. */
export const ratioOf = (first, second) => median(first.rates.map((rate, round) => rate / second.rates[round]));

export const median = (values) => values.toSorted((first, second) => first - second)[values.length >> 1];

/** Resident memory, in MB. */
export const memoryOf = (pid) => Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024;

export const whole = (number) => Math.round(number).toLocaleString("en");

export function printTable(head, rows) {
  console.log(`\n${[head, head.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n")}\n`);
}

/** Prints a figure beside its target. A miss makes the whole run fail. */
export function verdict(text, isMet) {
  console.log(`${isMet ? "met   " : "MISSED"} ${text}`);
  if (!isMet) process.exitCode = 1;
}
