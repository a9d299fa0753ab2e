import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse, serialize } from "parse5";
import { canRun, startContender } from "../contenders.js";
import { PASSED_HEADERS } from "../data.js";
import { JOBS } from "../jobs.js";
import {
  alternate,
  BROWSER,
  HERE,
  load,
  median,
  memoryOf,
  printTable,
  ROUNDS,
  ratioOf,
  verdict,
  whole,
} from "../measure.js";

/** Checks a server's answer, and gives the function that loads it. */
async function prepare(server, { path, headers: given, body, cookies = 0 }, scratch) {
  const sealed = [];
  while (sealed.length < cookies) {
    const response = await fetch(`${server.url}/account/write`);
    await response.arrayBuffer();
    sealed.push(response.headers.get("set-cookie").split(";")[0]);
  }
  const encoded = body && new Response(body);
  const posted = body && Buffer.from(await encoded.arrayBuffer());
  const headers = {
    ...given,
    ...(body && { "content-type": encoded.headers.get("content-type") }),
    ...(cookies > 0 && { cookie: sealed[0] }),
  };
  const method = body ? "POST" : "GET";
  const response = await fetch(server.url + path, { method, headers: { ...BROWSER, ...headers }, body: posted });
  const text = await response.text();
  const file = join(scratch, `input-${server.port}`);
  writeFileSync(file, posted ?? sealed.join("\n"));
  const script = body ? ["post.lua", file] : cookies > 1 ? ["cookies.lua", file] : [];
  const compared = ["content-encoding", "access-control-allow-origin", ...PASSED_HEADERS.map(([, name]) => name)];
  return {
    answer: [
      response.status,
      // Peers spell the same entities differently.
      text.startsWith("<") ? serialize(parse(text)) : text,
      compared.map((name) => response.headers.get(name)),
    ],
    run: (connections) =>
      load(server.url + path, { headers: cookies > 1 ? {} : headers, script, connections, group: server.pid }),
  };
}

/** Gives the results of each server, and that for each number of connections in turn. */
export async function compete(job, servers, scratch) {
  try {
    const prepared = [];
    for (const server of servers) prepared.push(await prepare(server, job, scratch));
    for (const { answer } of prepared) assert.deepEqual(answer, [200, ...prepared[0].answer.slice(1)]);
    const runs = (job.connections ?? [32]).flatMap((count) => prepared.map(({ run }) => run.bind(undefined, count)));
    const results = await alternate(runs, job.rounds, runs.slice(-servers.length));
    return results.map((result, index) => ({ ...result, memory: memoryOf(servers[index % servers.length].pid) }));
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
}

/**
 * The ratio of two servers' rates where it is near 1. Two processes of the same code can differ by 7% for as long as
 * they live, so this takes the median over five pairs of fresh ones.
 */
export async function closeRatio(job, starters, scratch) {
  const ratios = [];
  for (let pair = 0; pair < 5; pair++) {
    const servers = [];
    for (const startOne of starters) servers.push(await startOne());
    ratios.push(ratioOf(...(await compete({ ...job, rounds: Math.ceil(ROUNDS / 3) }, servers, scratch))));
  }
  console.log(`The five pairs: ${ratios.map((ratio) => ratio.toFixed(3)).join(", ")}`);
  return median(ratios);
}

function buildAstro() {
  const env = { ...process.env, ASTRO_TELEMETRY_DISABLED: "1" };
  execFileSync(join(HERE, "node_modules/.bin/astro"), ["build", "--silent"], { cwd: join(HERE, "servers/astro"), env });
}

async function againstPeers(name, job, scratch) {
  const peers = job.peers.filter(canRun);
  if (peers.length < job.peers.length) console.log("Astro and Marko are left out, as they need Node 22.");
  const names = [job.ours ?? "ours", ...peers, ...(job.bare ? ["bare node:http"] : [])];
  if (names.includes("Astro")) buildAstro();
  const servers = [];
  for (const each of names) servers.push(await startContender(each, { extra: job.extra, scratch }));
  const results = await compete(job, servers, scratch);
  const [ours] = results;
  printTable(
    [name, "requests a second", "CPU µs a request", "p99, ms", "memory, MB", "ours ÷ this"],
    results.map(({ rate, cpu, p99, memory }, index) => [
      names[index],
      whole(rate),
      whole(cpu),
      p99.toFixed(1),
      whole(memory),
      (ours.rate / rate).toFixed(2),
    ]),
  );
  if (!job.target) return;
  const ratio = ours.rate / Math.max(...results.slice(1, peers.length + 1).map(({ rate }) => rate));
  verdict(`${name}: ${ratio.toFixed(2)} × the best peer; the target is ${job.target}`, ratio >= job.target);
}

export const parts = Object.fromEntries(
  Object.entries(JOBS).flatMap(([name, job]) =>
    job.peers ? [[name, (scratch) => againstPeers(name, job, scratch)]] : [],
  ),
);
