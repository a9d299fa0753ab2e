import assert from "node:assert/strict";
import { once } from "node:events";
import { request } from "node:http";
import { join } from "node:path";
import { Readable } from "node:stream";
import { JOBS } from "../jobs.js";
import { ratioOf, start, verdict, whole } from "../measure.js";
import { addedMemory } from "./memory.js";
import { compete } from "./throughput.js";

const ENTRY = "servers/ours-uploads.js";

async function largeForm(scratch) {
  const server = await start(ENTRY, { env: { EXTRA: "uploads", FILES: join(scratch, "uploads") } });
  const head = '--b\r\ncontent-disposition: form-data; name="file"; filename="film.mp4"\r\n\r\n';
  const megabyte = Buffer.from(
    Uint8Array.from({ length: 2 ** 20 }, (_, index) => Math.imul(index, 2_654_435_761) >>> 24),
  );
  const added = await addedMemory(server, async () => {
    const headers = { "content-type": "multipart/form-data; boundary=b" };
    const outgoing = request(`${server.url}/api/upload?keep`, { method: "POST", headers });
    Readable.from([head, ...Array(1024).fill(megabyte), "\r\n--b--\r\n"]).pipe(outgoing);
    const [response] = await once(outgoing, "response");
    assert.deepEqual(JSON.parse(Buffer.concat(await response.toArray())), { size: 2 ** 30 });
  }).finally(server.stop);
  verdict(`a 1 GB upload through form(schema) adds ${whole(added)} MB; the target is 64`, added < 64);
}

async function smallForm(scratch) {
  const servers = [];
  for (const EXTRA of ["uploads", ""])
    servers.push(await start(ENTRY, { env: { EXTRA, FILES: join(scratch, "uploads") } }));
  const ratio = ratioOf(...(await compete(JOBS["post-file"], servers, scratch)));
  verdict(`a 100 KB upload with uploads is at ${ratio.toFixed(2)} × the rate without; the target is 1`, ratio >= 1);
}

export const parts = { "large-form": largeForm, "small-form": smallForm };
