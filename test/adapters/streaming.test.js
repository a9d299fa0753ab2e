import { once } from "node:events";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { brotliDecompressSync, constants, gunzipSync } from "node:zlib";
import compression from "compression";
import express from "express";
import { compress } from "utopia-fetch";
import { serve, toNode } from "utopia-fetch/node";
import { expect, onTestFinished, test } from "vitest";
import { open } from "../runtimes/client.js";
import { appWith, loggedErrors } from "../sites.js";

const PAGES = {
  "slow.xnode": "one<utopia:defer>#{await new Promise((resolve) => setTimeout(resolve, 100, 'two'))}</utopia:defer>",
  "failing.xnode": "start<utopia:defer>#{null.a}</utopia:defer>end",
  "endless.xnode": "start<utopia:defer>#{await new Promise(() => {})}</utopia:defer>",
};

/** Each reads a body that has not ended. */
const DECODE = {
  identity: (bytes) => bytes,
  gzip: (bytes) => gunzipSync(bytes, { finishFlush: constants.Z_SYNC_FLUSH }),
  br: (bytes) => brotliDecompressSync(bytes, { finishFlush: constants.BROTLI_OPERATION_FLUSH }),
};

async function start(...above) {
  const server = await serve(await appWith(PAGES, { above }), { port: 0, host: "127.0.0.1" });
  onTestFinished(() => server.close({ deadline: 0 }));
  return server;
}

test.each(Object.keys(DECODE))("a part that fails at once breaks the page where it stands, in %s", async (encoding) => {
  loggedErrors();
  const { url } = await start(compress());
  for (let turn = 0; turn < 10; turn++) {
    const incoming = await open(`${url}/failing`, { headers: { "accept-encoding": encoding } });
    const chunks = [];
    incoming.on("data", (chunk) => chunks.push(chunk));
    await expect(once(incoming, "end")).rejects.toThrow("aborted");
    expect([incoming.statusCode, String(DECODE[encoding](Buffer.concat(chunks)))]).toEqual([200, "start"]);
  }
});

test("a pipelined page that fails while it waits for its turn breaks the connection, after the page before it", async () => {
  loggedErrors();
  const socket = connect((await start()).port, "127.0.0.1");
  socket.write(["/slow", "/failing"].map((path) => `GET ${path} HTTP/1.1\r\nHost: a\r\n\r\n`).join(""));
  const [first, rest] = (await text(socket)).split("\r\n0\r\n\r\n");
  expect(first).toMatch(/one.*two$/s);
  expect(rest).not.toContain("end");
}, 5000);

test("a page streams through Express's compression()", async () => {
  const server = express()
    .use(compression(), toNode(await appWith(PAGES)))
    .listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}/endless`;
  const incoming = await open(url, { headers: { "accept-encoding": "gzip" } });
  const chunks = [];
  incoming.on("data", (chunk) => chunks.push(chunk)).on("error", () => {});
  await expect.poll(() => String(DECODE.gzip(Buffer.concat(chunks))), { timeout: 5000 }).toBe("start");
});
