import { brotliCompressSync, deflateSync, gzipSync } from "node:zlib";
import { createApp } from "utopia-fetch";
import { createClient } from "utopia-fetch/testing";
import { expect, test } from "vitest";

const EVENTS = { "content-type": "text/event-stream" };
const encode = (text) => new TextEncoder().encode(text);
const answering = (body, headers) => createClient(createApp(() => new Response(body, { headers }))).get("/");

/** An event stream that stays open, and that a test writes to. */
async function openStream() {
  const state = { cancelled: false };
  const source = new ReadableStream({
    start: (controller) => Object.assign(state, { controller }),
    cancel: () => Object.assign(state, { cancelled: true }),
  });
  const layer = ({ signal }) => {
    state.signal = signal;
    return new Response(source, { headers: EVENTS });
  };
  state.page = await createClient(createApp(layer)).get("/");
  return Object.assign(state, { write: (text) => state.controller.enqueue(encode(text)) });
}

test.each([
  ["gzip", gzipSync],
  ["br", brotliCompressSync],
  ["deflate", deflateSync],
  ["deflate, gzip", (text) => gzipSync(deflateSync(text))],
  ["identity", (text) => text],
  // As a fetched response is: decoded already, with the header left on.
  ["gzip", (text) => text],
])("a body under Content-Encoding: %s is read as a browser reads it", async (coding, compress) => {
  const page = await answering(compress("<h1>é</h1>"), { "content-encoding": coding });
  expect([page.document.querySelector("h1").textContent, page.headers.get("content-encoding")]).toEqual(["é", coding]);
});

test("a compressed body that is cut short is an error", async () => {
  const body = gzipSync("words ".repeat(100)).subarray(0, 20);
  await expect(answering(body, { "content-encoding": "gzip" })).rejects.toThrow(/unexpected end/);
});

test("bytes are the body as it was sent", async () => {
  expect([...(await answering(new Uint8Array([0xef, 0xbb, 0xbf, 0, 255]))).bytes]).toEqual([0xef, 0xbb, 0xbf, 0, 255]);
});

test("an event stream gives its head at once, and then each event as it comes", async () => {
  const { page, write } = await openStream();
  expect([page.status, page.text]).toEqual([200, ""]);
  write(": comment\n\ndata: one\r\ndata: é\n\nevent: tick\nid: 7\nda");
  expect((await page.events.next()).value).toEqual({ event: "message", data: "one\né", id: undefined });
  write("ta: two\n\n");
  expect((await page.events.next()).value).toEqual({ event: "tick", data: "two", id: "7" });
  expect(page.text).toMatch(/one.*two\n\n$/s);
});

test("to break out of the events is to leave", async () => {
  const stream = await openStream();
  stream.write("data: a\n\n");
  for await (const _ of stream.page.events) break;
  expect([stream.cancelled, stream.signal.aborted]).toEqual([true, true]);
});

test("a stream that fails rejects the next event", async () => {
  const { page, controller } = await openStream();
  controller.error(new Error("midway"));
  await expect(page.events.next()).rejects.toThrow("midway");
});

test("a stream that has ended is there whole, and one that never waits is not read for ever", async () => {
  const ended = await answering(gzipSync("data: a\n\n"), { ...EVENTS, "content-encoding": "gzip" });
  expect([(await ended.events.next()).value.data, (await ended.events.next()).done]).toEqual(["a", true]);
  expect((await answering("data: a\n\ndata: b\n\n", EVENTS)).text).toBe("data: a\n\ndata: b\n\n");
  const flood = new ReadableStream({
    pull: (controller) => controller.enqueue(encode(`data: ${"a".repeat(999)}\n\n`)),
  });
  expect((await answering(flood, EVENTS)).bytes.length).toBeLessThan(2_000_000);
});

test("the events of any other response are an error that says so", async () => {
  await expect((await answering("a page")).events.next()).rejects.toThrow("/ is no event stream. It answered 200.");
});
