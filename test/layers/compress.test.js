import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { request as httpRequest } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import fc from "fast-check";
import { compress, createApp, staticFiles } from "utopia-fetch";
import { diskFiles, serve } from "utopia-fetch/node";
import { expect, onTestFinished, test } from "vitest";
import { ask, folderWith, SEED } from "../sites.js";

const TEXT = "plain words ".repeat(200);
const DECODE = { br: brotliDecompressSync, gzip: gunzipSync };
const giving = (body, headers = {}, status = 200) =>
  createApp(compress(), () => new Response(body, { status, headers: { "content-type": "text/plain", ...headers } }));
const GZIP = { "accept-encoding": "gzip" };

test.each([
  ["gzip, deflate, br, zstd", "br"],
  ["br;q=0.5, gzip", "gzip"],
  ["GZIP", "gzip"],
  ["*", "br"],
  ["br;q=0, *", "gzip"],
  ["deflate", null],
  ["gzip;q=0", null],
  ["", null],
])("Accept-Encoding: %s gives %s", async (accept, encoding) => {
  const { headers } = await ask(giving(TEXT), "/", { "accept-encoding": accept });
  expect([headers.get("content-encoding"), headers.get("vary")]).toEqual([encoding, "Accept-Encoding"]);
});

test.each([
  ["small", "a", {}],
  ["encoded", TEXT, { "content-encoding": "zstd" }],
  ["ranged", TEXT, { "content-range": "bytes 0-2399/9000" }, 206],
  ["no-transform", TEXT, { "cache-control": "public, No-Transform" }],
  ["an image", TEXT, { "content-type": "image/png" }],
])("leaves alone what is %s", async (_, body, headers, status) =>
  expect(await (await ask(giving(body, headers, status), "/", GZIP)).text()).toBe(body),
);

test("any chunks come out as they went in", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.nat(40_000), fc.boolean()), { maxLength: 5 }),
      fc.constantFrom("br", "gzip"),
      async (parts, encoding) => {
        const chunks = parts.map(([size], index) => Buffer.alloc(size, `${index} ${size}`));
        const body = ReadableStream.from(
          (async function* () {
            for (const [index, chunk] of chunks.entries()) yield parts[index][1] ? await sleep(2, chunk) : chunk;
          })(),
        );
        const response = await ask(giving(body), "/", { "accept-encoding": encoding });
        const decode = DECODE[response.headers.get("content-encoding")] ?? Buffer.from;
        expect(decode(await response.arrayBuffer()).equals(Buffer.concat(chunks))).toBe(true);
      },
    ),
    { ...SEED, numRuns: 60 },
  ));

test("a file's ETag is weakened, and still gives a 304 with the same one", async () => {
  const app = createApp(compress(), staticFiles(diskFiles(folderWith({ "a.txt": TEXT }))));
  const { headers } = await ask(app, "/a.txt", GZIP);
  expect([headers.get("etag").slice(0, 3), headers.get("accept-ranges")]).toEqual(['W/"', null]);
  const again = await ask(app, "/a.txt", { ...GZIP, "if-none-match": headers.get("etag") });
  expect([again.status, again.headers.get("etag")]).toEqual([304, headers.get("etag")]);
  const head = await ask(app, "/a.txt", GZIP, { method: "HEAD" });
  expect([head.headers.get("content-encoding"), head.headers.get("content-length")]).toEqual(["gzip", null]);
});

test("a body that fails midway is not passed off as whole", async () => {
  const failing = async function* () {
    yield Buffer.from(TEXT);
    await sleep(20);
    throw new Error("midway");
  };
  await expect((await ask(giving(ReadableStream.from(failing())), "/", GZIP)).arrayBuffer()).rejects.toThrow("midway");
});

test("a client that stops reading stops the source, and one that leaves cancels it", async () => {
  const chunk = () => Buffer.from(randomBytes(32_768).toString("hex"));
  const source = {
    made: 0,
    pull(stream) {
      if (++this.made > 2000) stream.close();
      else stream.enqueue(chunk());
    },
    cancel() {
      this.isCancelled = true;
    },
  };
  const server = await serve(giving(new ReadableStream(source)), { port: 0, host: "127.0.0.1" });
  onTestFinished(() => server.close({ deadline: 0 }));
  const request = httpRequest(server.url, { headers: GZIP }).end();
  await once(request, "response");
  for (let before = -1; before !== source.made; await sleep(300)) before = source.made;
  // What has been made by now fills the sockets' buffers.
  expect(source.made).toBeLessThan(600);
  request.on("error", () => {}).destroy();
  await expect.poll(() => source.isCancelled).toBe(true);
}, 60_000);

test.each(
  ["a.txt", "small.txt", "a.png"].flatMap((name) => [
    [name, "gzip"],
    [name, "identity"],
  ]),
)("each status of %s for %s has the Vary and the validator of its 200", async (name, encoding) => {
  const app = createApp(
    compress(),
    staticFiles(diskFiles(folderWith({ "a.txt": TEXT, "small.txt": "a", "a.png": TEXT }))),
  );
  async function headOf(headers) {
    const response = await ask(app, `/${name}`, { "accept-encoding": encoding, ...headers });
    return [response.status, response.headers.get("vary"), response.headers.get("etag")];
  }
  const [, vary, etag] = await headOf({});
  expect(vary).toBe(name === "a.txt" ? "Accept-Encoding" : null);
  expect(await headOf({ "if-none-match": etag })).toEqual([304, vary, etag]);
  expect(await headOf({ "if-modified-since": "Fri, 01 Jan 2100 00:00:00 GMT" })).toEqual([304, vary, etag]);
  expect(await headOf({ range: "bytes=0-0" })).toEqual([206, vary, etag.replace("W/", "")]);
});

test.each([
  [{ "if-none-match": 'W/"a"' }, {}, 'W/"a"'],
  [{ "if-modified-since": "Fri, 01 Jan 2100 00:00:00 GMT" }, {}, 'W/"a"'],
  [{ "if-none-match": '"b", "a"' }, {}, '"a"'],
  [{}, { "cache-control": "no-transform" }, '"a"'],
])("another layer's 304 for %j with %j has the ETag %s", async (asked, given, etag) => {
  const { headers } = await ask(giving(null, { etag: '"a"', ...given }, 304), "/", { ...GZIP, ...asked });
  expect(headers.get("etag")).toBe(etag);
});

test.each([
  ["text", ["é", "a"], "éa"],
  ["other views of bytes", [new Uint16Array([0x6161]), new Uint8Array([98]).buffer], "aab"],
])("a stream of %s keeps its bytes", async (_, chunks, text) => {
  expect(await (await ask(giving(ReadableStream.from(chunks)), "/", GZIP)).text()).toBe(text);
});
