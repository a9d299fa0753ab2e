import { createHash, randomBytes } from "node:crypto";
import { readdirSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { createApp } from "utopia-fetch";
import { serve } from "utopia-fetch/node";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { serving } from "../cli/command.js";
import { folderWith } from "../sites.js";
import { freePort, launch, runtimes } from "./launch.js";

const cwd = fileURLToPath(new URL("apps", import.meta.url));
const LARGE = randomBytes(11 * 2 ** 20);

const start = (runtime, folder = folderWith()) =>
  launch(runtime, runtime === "workerd" ? "uploads.toml" : "uploads-server.js", { cwd, env: { FOLDER: folder } });

function upload({ url }, name, bytes, query = "") {
  const body = new FormData();
  body.set("file", new File([bytes], "Überblick.png", { type: "image/png" }));
  body.set("name", name);
  return fetch(`${url}/files${query}`, { method: "POST", body });
}
const held = ({ url }) => expect.poll(async () => (await fetch(`${url}/files`)).json(), { timeout: 10_000 });

/** Sends the first megabytes of a longer upload. */
function beginUpload({ port }) {
  const socket = connect(port, "127.0.0.1").on("error", () => {});
  onTestFinished(() => socket.destroy());
  socket.write(
    "POST /files HTTP/1.1\r\nhost: localhost\r\ncontent-type: multipart/form-data; boundary=b\r\ncontent-length: 99000000\r\n\r\n",
  );
  socket.write('--b\r\ncontent-disposition: form-data; name="file"; filename="a"\r\n\r\n');
  socket.write(Buffer.alloc(2 * 2 ** 20));
  return socket;
}

describe.each(runtimes)("on %s", (runtime) => {
  let server;
  beforeAll(async () => {
    server = await start(runtime);
  });
  afterAll(() => server.stop());

  test.each([0, 1000, 2 ** 20, 10 * 2 ** 20, LARGE.length])(
    "a file of %i bytes is kept, sent back and deleted",
    async (size) => {
      const bytes = LARGE.subarray(0, size);
      const described = { name: "Überblick.png", size, type: "image/png", end: [...bytes.subarray(-3)] };
      expect(await (await upload(server, "é.png", bytes)).json()).toEqual(described);
      await held(server).toEqual(["é.png"]);

      const url = `${server.url}/files/é.png`;
      const whole = await fetch(url);
      expect([whole.headers.get("content-type"), bytes.equals(Buffer.from(await whole.arrayBuffer()))]).toEqual([
        "image/png",
        true,
      ]);
      expect((await fetch(url, { headers: { "if-none-match": whole.headers.get("etag") } })).status).toBe(304);
      const part = await fetch(url, { headers: { range: "bytes=10-19" } });
      expect([part.status, Buffer.from(await part.arrayBuffer())]).toEqual([size ? 206 : 416, bytes.subarray(10, 20)]);
      await fetch(url, { method: "DELETE" });
      expect((await fetch(url)).status).toBe(404);
    },
  );

  test.each([
    ["the form", "", 1],
    ["a clone of the request", "?clone", 2],
  ])("freeing a file's chunks takes no byte from %s", async (_name, query, readings) => {
    const values = ["a".repeat(300_000), LARGE.subarray(0, 3e6), "b".repeat(300_000), LARGE.subarray(3e6, 5e6), "c"];
    const body = new FormData();
    for (const [index, value] of values.entries())
      body.set(`field${index}`, typeof value === "string" ? value : new File([value], "a.bin"));
    const digests = values.map((value) => createHash("sha256").update(value).digest("base64"));
    const response = await fetch(`${server.url}/digests${query}`, { method: "POST", body });
    expect(await response.json()).toEqual(Array(readings).fill(digests));
    await held(server).toEqual([]);
  });

  test.each([
    ["a refused form", "", "", 422],
    ["an error", "a", "?throw", 500],
    ["a name that would leave the place", "../a", "", 500],
  ])("%s leaves no file", async (_name, name, query, status) => {
    const response = await upload(server, name, LARGE, query);
    await response.arrayBuffer();
    expect(response.status).toBe(status);
    await held(server).toEqual([]);
  });
});

test.each(["node", "deno", "bun"])("on %s, a client that leaves leaves no file", async (runtime) => {
  const server = await start(runtime);
  onTestFinished(server.stop);
  const socket = beginUpload(server);
  await held(server).toHaveLength(1);
  socket.destroy();
  await held(server).toEqual([]);
});

test("a body that is read slowly is not buffered without bound", async () => {
  let largest = 0;
  async function readSlowly({ body }) {
    for await (const chunk of body) largest = Math.max(largest, await sleep(1, chunk.length));
    return new Response();
  }
  const server = await serve(createApp(readSlowly), { port: 0, host: "127.0.0.1" });
  onTestFinished(() => server.close());
  await fetch(server.url, { method: "POST", body: LARGE });
  expect(largest).toBeLessThanOrEqual(65_536);
});

test("the file of a killed process is swept by the next, and that of a live one is not", async () => {
  const folder = folderWith();
  const [killed, live] = [await start("node", folder), await start("node", folder)];
  onTestFinished(live.stop);
  for (const server of [killed, live]) beginUpload(server);
  await held(live).toHaveLength(2);
  process.kill(killed.pid, "SIGKILL");
  await killed.stop();
  const next = await start("node", folder);
  onTestFinished(next.stop);
  await held(next).toEqual([expect.stringContaining(`-${live.pid}-`)]);
});

test("a disk that takes no more gives an error that says so, and leaves no file", async () => {
  const env = { ...process.env, FOLDER: folderWith(), PORT: String(await freePort()), HOST: "127.0.0.1" };
  // The shell's limit on a file's size makes a write fail, as a full disk does.
  const script = `ulimit -f 4096; exec "$0" --input-type=module -e 'await import("./uploads-server.js"); console.log("Serving at http://127.0.0.1:" + process.env.PORT)'`;
  const server = await serving("sh", ["-c", script, process.execPath], { cwd, env });
  expect((await upload(server, "a", LARGE).catch(() => ({ status: 500 }))).status).toBe(500);
  await server.printed(/EFBIG/);
  await expect.poll(() => readdirSync(join(env.FOLDER, ".incoming"))).toEqual([]);
});
