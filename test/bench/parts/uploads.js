import assert from "node:assert/strict";
import { once } from "node:events";
import { cpSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { Readable } from "node:stream";
import { JOBS } from "../jobs.js";
import { HERE, start, verdict, whole } from "../measure.js";
import { releaseIn } from "../release.js";
import { addedMemory } from "./memory.js";
import { closeRatio } from "./throughput.js";

const ENTRY = "servers/ours-uploads.js";

/** A browser states the length. A program that streams a file may not, and Deno's own server takes up to 83 MB for that. */
const SENDINGS = [
  ["node", false],
  ["node", true],
  ["bun", false],
  ["bun", true],
  ["deno", true],
];

async function largeForm(scratch) {
  const head = '--b\r\ncontent-disposition: form-data; name="file"; filename="film.mp4"\r\n\r\n';
  const megabyte = Buffer.from(
    Uint8Array.from({ length: 2 ** 20 }, (_, index) => Math.imul(index, 2_654_435_761) >>> 24),
  );
  const pieces = [head, ...Array(1024).fill(megabyte), "\r\n--b--\r\n"];
  for (const [runtime, hasLength] of SENDINGS) {
    const server = await start(ENTRY, { runtime, env: { EXTRA: "uploads", FILES: join(scratch, "uploads") } });
    const headers = { "content-type": "multipart/form-data; boundary=b" };
    if (hasLength) headers["content-length"] = pieces.reduce((sum, { length }) => sum + length, 0);
    const added = await addedMemory(server, async () => {
      const outgoing = request(`${server.url}/api/upload?keep`, { method: "POST", headers });
      Readable.from(pieces).pipe(outgoing);
      const [response] = await once(outgoing, "response");
      assert.deepEqual(JSON.parse(Buffer.concat(await response.toArray())), { size: 2 ** 30 });
    }).finally(server.stop);
    const how = `on ${runtime}, ${hasLength ? "with" : "without"} a length`;
    verdict(`a 1 GB upload through form(schema) adds ${whole(added)} MB ${how}; the target is 64`, added < 64);
  }
}

/** The same server file runs on the last release, which has no `uploads`. */
async function smallForm(scratch) {
  const released = join(releaseIn(scratch), "test/bench", ENTRY);
  cpSync(join(HERE, ENTRY), released);
  const env = { EXTRA: "uploads", FILES: join(scratch, "uploads") };
  const ratio = await closeRatio(JOBS["post-file"], [() => start(ENTRY, { env }), () => start(released)], scratch);
  verdict(
    `a 100 KB upload with uploads is at ${ratio.toFixed(2)} × the last release's rate; the target is 1`,
    ratio >= 1,
  );
}

export const parts = { "large-form": largeForm, "small-form": smallForm };
