import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdirSync, truncateSync, writeFileSync } from "node:fs";
import { Agent, get, request } from "node:http";
import { join } from "node:path";
import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { createGunzip } from "node:zlib";
import { load, memoryOf, start, verdict, whole } from "../measure.js";

const GIGABYTE = 1024 ** 3;

/** Runs a measurement against the whole stack, with a 1 GB file and an Express app behind it. */
function withServer(measure) {
  return async (scratch) => {
    const files = join(scratch, "files");
    mkdirSync(files, { recursive: true });
    writeFileSync(join(files, "large.bin"), "");
    truncateSync(join(files, "large.bin"), GIGABYTE);
    const server = await start("servers/ours-loaded.js", {
      env: { EXTRA: "memory", FILES: files, NODE_OPTIONS: "--expose-gc" },
    });
    const statistics = async () => JSON.parse((await ask(`${server.url}/statistics`)).text);
    try {
      await measure(server, statistics);
      assert.equal(server.output(), "", "The server logged something.");
    } finally {
      await server.stop();
    }
  };
}

async function ask(url, options = { agent: false }) {
  const [response] = await once(get(url, options), "response");
  return {
    headers: response.headers,
    status: response.statusCode,
    text: Buffer.concat(await response.toArray()).toString(),
  };
}

export async function addedMemory({ pid }, work) {
  const before = memoryOf(pid);
  let peak = before;
  const timer = setInterval(() => {
    peak = Math.max(peak, memoryOf(pid));
  }, 20);
  await work().finally(() => clearInterval(timer));
  return peak - before;
}

async function download(server) {
  const added = await addedMemory(server, async () => {
    const [response] = await once(get(`${server.url}/large.bin`), "response");
    await sleep(3000);
    let size = 0;
    for await (const chunk of response) {
      if ((size + chunk.length) >> 20 > size >> 20) await sleep(15);
      size += chunk.length;
    }
    assert.equal(size, GIGABYTE);
  });
  verdict(`a 1 GB download to a slow client adds ${whole(added)} MB; the target is 100`, added < 100);
}

async function compressed(server) {
  const added = await addedMemory(server, async () => {
    const [response] = await once(
      get(`${server.url}/compressed`, { headers: { "accept-encoding": "gzip" } }),
      "response",
    );
    assert.equal(response.headers["content-encoding"], "gzip");
    await sleep(3000);
    let size = 0;
    for await (const chunk of response.pipe(createGunzip())) size += chunk.length;
    assert.equal(size, GIGABYTE / 4);
  });
  verdict(`256 MB through compress to a client that pauses adds ${whole(added)} MB; the target is 100`, added < 100);
}

async function upload(server) {
  const added = await addedMemory(server, async () => {
    const outgoing = request(`${server.url}/upload`, { method: "POST" });
    Readable.from(Array(1024).fill(Buffer.alloc(1024 ** 2))).pipe(outgoing);
    const [response] = await once(outgoing, "response");
    assert.deepEqual(JSON.parse(Buffer.concat(await response.toArray())), { size: GIGABYTE });
  });
  verdict(`a 1 GB upload through fromNode adds ${whole(added)} MB; the target is 100`, added < 100);
}

/** Each visitor gets a real cookie of their own and has it opened, and asks for two paths that nobody has. */
async function variety(server, statistics) {
  const agent = new Agent({ keepAlive: true });
  let next = 0;
  async function visitUntil(last) {
    while (next < last) {
      const id = next++;
      const send = (path, extra) =>
        ask(server.url + path, {
          agent,
          headers: { "accept-language": `de-x-${id}, ja-${path.length}a${id};q=0.5`, ...extra },
        });
      const cookie = (await send(`/account/write?${id}`)).headers["set-cookie"][0].split(";")[0];
      assert.equal((await send(`/account/read?${id}`, { cookie })).text, '{"name":"Ada"}');
      for (const path of [`/none-${id}/a.txt`, `/_static/${id}.css`])
        assert.equal((await send(path, { cookie })).status, 404);
    }
  }
  const heaps = [];
  for (const visitors of [10_000, 30_000, 50_000]) {
    await Promise.all(Array.from({ length: 16 }, () => visitUntil(visitors)));
    heaps.push((await statistics()).heap / 1024 ** 2);
  }
  agent.destroy();
  const text = heaps.map((heap) => heap.toFixed(1)).join(", ");
  verdict(
    `after 40,000, 120,000 and 200,000 different requests the heap is ${text} MB; flat is within 2`,
    heaps[2] - heaps[0] < 2,
  );
}

async function connections(server, statistics) {
  await ask(`${server.url}/page`);
  const before = (await statistics()).descriptors;
  let dropped = 0;
  const end = Date.now() + 60_000;
  async function drop() {
    while (Date.now() < end) {
      const [response] = await once(get(`${server.url}/large.bin`, { agent: false }), "response");
      await once(response, "data");
      response.destroy();
      dropped++;
      await sleep(100);
    }
  }
  const [{ requests }] = await Promise.all([
    load(`${server.url}/page`, { connections: 1000, seconds: 63, script: ["connect-first.lua", "1000"] }),
    ...Array.from({ length: 20 }, drop),
  ]);
  await sleep(2000);
  const after = (await statistics()).descriptors;
  verdict(
    `1,000 connections for a minute: ${whole(requests)} requests with no error, ${whole(dropped)} downloads dropped; ${before} descriptors before, ${after} after`,
    after <= before,
  );
}

export const parts = Object.fromEntries(
  [download, compressed, upload, variety, connections].map((part) => [part.name, withServer(part)]),
);
