import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse, serialize } from "parse5";
import { alternate, BROWSER, load, memoryOf, printTable, start, verdict, whole } from "../measure.js";

const OURS = "site/dist/server.js";
const ENTRIES = {
  ours: OURS,
  "ours with fromNode": "servers/ours-loaded.js",
  "Fastify + Pug": "servers/fastify.js",
  Fastify: "servers/fastify.js",
  "@fastify/secure-session": "servers/fastify.js",
  "Hono + @kitajs/html": "servers/kita.js",
  "Hono + hono/html": "servers/hono.js",
  Hono: "servers/hono.js",
  "Hono + iron-webcrypto": "servers/hono.js",
  sirv: "servers/sirv.js",
  Express: "servers/express.js",
  "bare node:http": "servers/bare.js",
};

/** Three times what our cache of verified cookies holds, so that each has left it before it comes round again. */
const UNSEEN_COOKIES = 6000;

const JOBS = {
  page: { path: "/page", peers: ["Fastify + Pug", "Hono + @kitajs/html", "Hono + hono/html"], target: 1 },
  file: { path: "/_static/file.txt", peers: ["sirv", "Fastify", "Hono"], bare: true, target: 3 },
  json: { path: "/api/json", peers: ["Fastify", "Hono"], bare: true, target: 0.85 },
  "session-read": {
    path: "/account/read",
    cookies: 1,
    peers: ["@fastify/secure-session", "Hono + iron-webcrypto"],
    target: 0.85,
  },
  "session-unseen": { path: "/account/read", cookies: UNSEEN_COOKIES, peers: ["Hono + iron-webcrypto"], target: 0.9 },
  "session-write": { path: "/account/write", peers: ["Hono + iron-webcrypto"], target: 0.9 },
  express: { path: "/express", ours: "ours with fromNode", peers: ["Express"], target: 0.6 },
};

/** Checks a server's answer, and gives the function that loads it. */
async function prepare(server, { path, cookies = 0 }, scratch) {
  const sealed = [];
  while (sealed.length < cookies) {
    const response = await fetch(`${server.url}/account/write`);
    await response.arrayBuffer();
    sealed.push(response.headers.get("set-cookie").split(";")[0]);
  }
  const headers = cookies > 0 ? { cookie: sealed[0] } : {};
  const response = await fetch(server.url + path, { headers: { ...BROWSER, ...headers } });
  const text = await response.text();
  const file = join(scratch, `cookies-${server.port}`);
  writeFileSync(file, sealed.join("\n"));
  return {
    // Peers spell the same entities differently.
    answer: [response.status, path === "/page" ? serialize(parse(text)) : text],
    run: () => load(server.url + path, cookies > 1 ? { script: ["cookies.lua", file] } : { headers }),
  };
}

async function compete(job, servers, scratch) {
  try {
    const prepared = [];
    for (const server of servers) prepared.push(await prepare(server, job, scratch));
    for (const { answer } of prepared) assert.deepEqual(answer, [200, prepared[0].answer[1]]);
    const results = await alternate(prepared.map(({ run }) => run));
    return results.map((result, index) => ({ ...result, memory: memoryOf(servers[index].pid) }));
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
}

async function againstPeers(name, job, scratch) {
  const names = [job.ours ?? "ours", ...job.peers, ...(job.bare ? ["bare node:http"] : [])];
  const servers = [];
  for (const each of names) servers.push(await start(ENTRIES[each], { env: { EXTRA: "express" } }));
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
  const ratio = ours.rate / Math.max(...results.slice(1, job.peers.length + 1).map(({ rate }) => rate));
  verdict(`${name}: ${ratio.toFixed(2)} × the best peer; the target is ${job.target}`, ratio >= job.target);
}

async function runtimes(scratch) {
  const names = ["node", "deno", "bun"];
  const rows = [];
  for (const [name, job] of Object.entries(JOBS).filter(([, { ours }]) => !ours)) {
    const servers = [];
    for (const runtime of names) servers.push(await start(OURS, { runtime }));
    rows.push([name, ...(await compete(job, servers, scratch)).map(({ rate }) => whole(rate))]);
  }
  printTable(["requests a second", ...names], rows);
}

export const parts = {
  ...Object.fromEntries(
    Object.entries(JOBS).map(([name, job]) => [name, (scratch) => againstPeers(name, job, scratch)]),
  ),
  runtimes,
};
