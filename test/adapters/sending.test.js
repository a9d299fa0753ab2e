import { once } from "node:events";
import { createReadStream, truncateSync } from "node:fs";
import { Agent, createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { brotliCompressSync, deflateSync, gzipSync } from "node:zlib";
import { compose, createApp, localization } from "utopia-fetch";
import { fromNode, serve, toNode } from "utopia-fetch/node";
import { describe, expect, onTestFinished, test } from "vitest";
import { ask, askRaw, open } from "../runtimes/client.js";
import { folderWith, loggedErrors } from "../sites.js";

async function served(layer, options) {
  const server = await serve(createApp(layer), { port: 0, host: "127.0.0.1", ...options });
  onTestFinished(() => server.close({ deadline: 0 }));
  return server.url;
}

async function throughToNode(layer) {
  const server = createServer(toNode(layer)).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

async function* slowly(...texts) {
  for (const each of texts) yield sleep(10, new TextEncoder().encode(each));
}

describe.each([
  ["serve", served],
  ["toNode", throughToNode],
])("%s", (_, start) => {
  test.each([
    ["gzip", gzipSync],
    ["br", brotliCompressSync],
    ["deflate", deflateSync],
  ])("keeps the Content-Encoding of a body that a layer compressed with %s", async (coding, compress) => {
    const bytes = compress("words ".repeat(1000));
    const url = await start(() => new Response(bytes, { headers: { "content-encoding": coding } }));
    expect(await ask(url)).toMatchObject({ bytes, headers: { "content-encoding": coding } });
  });

  test.each([
    ["text", "a", /^text\/plain;charset=UTF-8$/],
    ["bytes", new Uint8Array(1), /^none$/],
    ["a Blob", new Blob(["a"], { type: "image/png" }), /^image\/png$/],
    ["a query", new URLSearchParams("a=1"), /^application\/x-www-form-urlencoded/],
    ["a form", new FormData(), /^multipart\/form-data; boundary=/],
  ])("gives %s the platform's default type", async (_, body, type) => {
    expect((await ask(await start(() => new Response(body)))).headers["content-type"] ?? "none").toMatch(type);
  });

  test("sends a header that is not ASCII byte for byte, ahead of a slow body", async () => {
    const url = await start(() => new Response(ReadableStream.from(slowly("a")), { headers: { "x-name": "café" } }));
    expect(await ask(url)).toMatchObject({ text: "a", headers: { "x-name": "café" } });
  });

  test.each(["3", "9"])("breaks the connection when a stream of 4 bytes announces %s", async (length) => {
    const errors = loggedErrors();
    const headers = { "content-length": length };
    const url = await start(() => new Response(ReadableStream.from(slowly("ab", "cd")), { headers }));
    await expect(text(await open(url))).rejects.toThrow();
    expect(errors[0].message).toMatch(/Content-Length/);
  });

  test("answers 500 when a body fails before its first byte", async () => {
    const errors = loggedErrors();
    const error = new Error("at once");
    const url = await start(() => new Response(new ReadableStream({ start: (controller) => controller.error(error) })));
    expect([(await ask(url)).status, errors]).toEqual([500, [error]]);
  });

  test.each([
    [{ expect: "100-continue" }],
    [{ connection: "keep-alive, x-hop", "keep-alive": "timeout=5" }],
    [{ connection: "upgrade", upgrade: "h2c" }],
  ])("gives layers a request that fetch takes, when it came with %j", async (headers) => {
    const upstream = await served(async (request) => new Response(await request.text()));
    const url = await start((request) => fetch(upstream, request));
    expect((await ask(url, { method: "POST", body: "sent", headers })).text).toBe("sent");
  });

  test("lets work that outlasts the response read a small body late", async () => {
    let late;
    const url = await start((request) => {
      late = sleep(50).then(() => request.text());
      return new Response(null, { status: 202 });
    });
    await ask(url, { method: "POST", body: "sent" });
    expect(await late).toBe("sent");
  });

  test("lets a Node handler go on reading a large upload, at its own pace, after it has answered", async () => {
    let size;
    const count = async (chunks) => {
      let total = 0;
      for await (const chunk of chunks) total += await sleep(1, chunk.length);
      return total;
    };
    const url = await start(
      fromNode((request, response) => {
        size = pipeline(request, count);
        response.end();
      }),
    );
    const agent = new Agent({ keepAlive: true });
    onTestFinished(() => agent.destroy());
    await ask(url, { method: "POST", body: Buffer.alloc(5_000_000), agent });
    expect(await size).toBe(5_000_000);
  });

  test("fails a late read, and does not leave it waiting, when the client leaves midway", async () => {
    let late;
    const url = await start((request) => {
      late = request.text().catch(({ message }) => message);
      return new Response(null, { status: 202 });
    });
    await askRaw(new URL(url).port, "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\nhalf");
    expect(await late).toMatch(/closed before the whole body/);
  });

  test("tells each pipelined request that its client has left", async () => {
    const signals = [];
    const url = await start(({ signal }) => new Promise(() => signals.push(signal)));
    const socket = connect(new URL(url).port, "127.0.0.1");
    socket.write("GET / HTTP/1.1\r\nHost: a\r\n\r\n".repeat(3));
    await expect.poll(() => signals.length).toBe(3);
    socket.destroy();
    await expect.poll(() => signals.map(({ aborted }) => aborted)).toEqual([true, true, true]);
  });

  test("keeps the Content-Encoding of a range from the middle of a compressed body", async () => {
    const init = { status: 206, headers: { "content-encoding": "gzip", "content-range": "bytes 5-6/30" } };
    expect((await ask(await start(() => new Response("ab", init)))).headers["content-encoding"]).toBe("gzip");
  });

  test("logs nothing when a client leaves a stream that was fetched for it", async () => {
    const errors = loggedErrors();
    let left;
    const upstream = await served(({ signal }) => {
      left = once(signal, "abort");
      return new Response(new ReadableStream({ start: (controller) => controller.enqueue(new Uint8Array(1)) }));
    });
    (await open(await start((request) => fetch(upstream, request)))).destroy();
    await left;
    await sleep(20);
    expect(errors).toEqual([]);
  });

  test("keeps a fetched body and a clone's alive through a garbage collection", async () => {
    setFlagsFromString("--expose-gc");
    const collect = runInNewContext("gc");
    const upstream = await served(() => new Response("fetched"));
    const cache = async (_request, next) => {
      const response = await next();
      const clone = response.headers.has("x-clone") ? response.clone() : undefined;
      for (let round = 0; round < 3; round++) await sleep(5, collect());
      await clone?.text();
      return response;
    };
    for (const inner of [() => fetch(upstream), () => new Response("fetched", { headers: { "x-clone": "1" } })]) {
      const url = await start(compose(cache, localization({ locales: ["en"] }), inner));
      expect((await ask(url)).text).toBe("fetched");
    }
  });

  test("stops waiting for a reader that has stalled, so that a client which sends all first gets its answer", async () => {
    const url = await start(async (request) => {
      await request.body.getReader().read();
      return new Response(null, { status: 413 });
    });
    const body = Buffer.alloc(30_000_000);
    const head = `POST / HTTP/1.1\r\nHost: a\r\nContent-Length: ${body.length}\r\n\r\n`;
    expect(await askRaw(new URL(url).port, head, body)).toMatch(/^HTTP\/1.1 413/);
  });
});

describe("an idle connection", () => {
  const hello = () => new Response("hello");
  const keptAlive = { headers: { connection: "keep-alive" } };

  test.each([
    [{}, "timeout=5"],
    [{ trustProxy: true }, "timeout=75"],
    [{ trustProxy: true, keepAliveTimeout: 620_000 }, "timeout=620"],
  ])("with %j is announced as %s", async (options, announced) => {
    expect((await ask(await served(hello, options), keptAlive)).headers["keep-alive"]).toBe(announced);
  });

  test.each([-1, 1.5, "75", 2 ** 31])("cannot be kept for %j ms", async (keepAliveTimeout) => {
    await expect(served(hello, { keepAliveTimeout })).rejects.toThrow(/keepAliveTimeout must be/);
  });
});

test("closes a long file that a Node handler pipes in answer to HEAD", async () => {
  const path = join(folderWith({ video: "" }), "video");
  truncateSync(path, 1_000_000_000);
  const file = createReadStream(path);
  const url = await served(fromNode((_request, response) => file.pipe(response)));
  await Promise.all([ask(url, { method: "HEAD" }), once(file, "close")]);
  expect(file.bytesRead).toBeLessThan(100_000_000);
});
