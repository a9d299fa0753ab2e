import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse, serialize } from "parse5";
import { PASSED_HEADERS } from "../data.js";
import { ENTRIES, JOBS, OURS } from "../jobs.js";
import { alternate, BROWSER, HERE, load, memoryOf, printTable, start, verdict, whole } from "../measure.js";

/** Checks a server's answer, and gives the function that loads it. */
async function prepare(server, { path, headers: given, body, cookies = 0, connections }, scratch) {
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
  const compared = ["content-encoding", ...PASSED_HEADERS.map(([, name]) => name)];
  return {
    answer: [
      response.status,
      // Peers spell the same entities differently.
      text.startsWith("<") ? serialize(parse(text)) : text,
      compared.map((name) => response.headers.get(name)),
    ],
    run: () => load(server.url + path, { headers: cookies > 1 ? {} : headers, script, connections }),
  };
}

export async function compete(job, servers, scratch) {
  try {
    const prepared = [];
    for (const server of servers) prepared.push(await prepare(server, job, scratch));
    for (const { answer } of prepared) assert.deepEqual(answer, [200, ...prepared[0].answer.slice(1)]);
    const results = await alternate(prepared.map(({ run }) => run));
    return results.map((result, index) => ({ ...result, memory: memoryOf(servers[index].pid) }));
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
}

function buildAstro() {
  const env = { ...process.env, ASTRO_TELEMETRY_DISABLED: "1" };
  execFileSync(join(HERE, "node_modules/.bin/astro"), ["build", "--silent"], { cwd: join(HERE, "servers/astro"), env });
}

async function againstPeers(name, job, scratch) {
  const names = [job.ours ?? "ours", ...job.peers, ...(job.bare ? ["bare node:http", "bare node:http, batched"] : [])];
  if (names.includes("Astro 5")) buildAstro();
  const servers = [];
  for (const each of names) servers.push(await start(ENTRIES[each], { env: { EXTRA: job.extra ?? "" } }));
  const results = await compete(job, servers, scratch);
  const [ours] = results;
  printTable(
    [name, "requests a second", "p99, ms", "memory, MB", "ours ÷ this"],
    results.map(({ rate, p99, memory }, index) => [
      names[index],
      whole(rate),
      p99.toFixed(1),
      whole(memory),
      (ours.rate / rate).toFixed(2),
    ]),
  );
  if (!job.target) return;
  const ratio = ours.rate / Math.max(...results.slice(1, job.peers.length + 1).map(({ rate }) => rate));
  verdict(`${name}: ${ratio.toFixed(2)} × the best peer; the target is ${job.target}`, ratio >= job.target);
}

/** Batching gains nothing until requests arrive together, so the ratios depend on how many connections there are. */
async function batching(scratch) {
  const counts = [1, 2, 4, 8, 256];
  const rows = [];
  for (const name of ["page", "json", "layers", "post-form"]) {
    const job = JOBS[name];
    const ratios = [];
    for (const count of counts) {
      const servers = [];
      for (const each of ["ours", job.peers[0]])
        servers.push(await start(ENTRIES[each], { env: { EXTRA: job.extra ?? "" } }));
      const [ours, peer] = await compete({ ...job, connections: count }, servers, scratch);
      ratios.push((ours.rate / peer.rate).toFixed(2));
    }
    rows.push([name, job.peers[0], ...ratios]);
  }
  printTable(["ours ÷ the peer, by connections", "peer", ...counts], rows);
}

async function runtimes(scratch) {
  const names = ["node", "deno", "bun"];
  const rows = [];
  for (const [name, job] of Object.entries(JOBS).filter(([, { ours }]) => !ours)) {
    const servers = [];
    for (const runtime of names) servers.push(await start(OURS, { runtime, env: { EXTRA: job.extra ?? "" } }));
    rows.push([name, ...(await compete(job, servers, scratch)).map(({ rate }) => whole(rate))]);
  }
  printTable(["requests a second", ...names], rows);
}

export const parts = {
  ...Object.fromEntries(
    Object.entries(JOBS).map(([name, job]) => [name, (scratch) => againstPeers(name, job, scratch)]),
  ),
  batching,
  runtimes,
};
