import { EventEmitter, on } from "node:events";
import { createReadStream } from "node:fs";
import { PassThrough } from "node:stream";
import { controller, createApp, getSession, session } from "utopia-fetch";
import { expect, test } from "vitest";
import { ask, loggedErrors, SECRET } from "../sites.js";

const fail = () => {
  throw new Error("later");
};
const sending = (stream, init) => controller().before(({ succeed }) => succeed(stream, init));
const overfill = async (request, next) => {
  (await getSession(request)).set("a", "a".repeat(10_000));
  return next();
};

const CASES = [
  ["the status has no body", 204, (stream) => [sending(stream, { status: 204 })]],
  ["the status is none", 500, (stream) => [sending(stream, { status: 1 })]],
  ["a header is refused", 500, (stream) => [sending(stream, { headers: { a: "a\nb" } })]],
  ["no media type is accepted", 406, (stream) => [sending(stream).mediaType("text/csv", String)]],
  ["the action forgets its return", 500, (stream) => [controller().before(({ succeed }) => void succeed(stream))]],
  ["the action throws after all", 500, (stream) => [controller().before(async ({ succeed }) => fail(succeed(stream)))]],
  ["an after action answers", 403, (stream) => [sending(stream).after((context) => context.fail(403))]],
  ["an after action throws", 500, (stream) => [sending(stream).after(fail)]],
  ["the session cannot be saved", 500, (stream) => [session({ secret: SECRET }), overfill, sending(stream)]],
];

test.each(CASES)("a stream of Node's or of the Web's is closed when %s", async (_, status, layersFor) => {
  loggedErrors();
  const seen = {};
  const streams = [
    new PassThrough(),
    new ReadableStream({ cancel: () => void Object.assign(seen, { isCancelled: true }) }),
  ];
  for (const stream of streams) {
    expect((await ask(createApp(...layersFor(stream)), "/", { accept: "image/png" })).status).toBe(status);
  }
  await expect.poll(() => [streams[0].destroyed, seen.isCancelled]).toEqual([true, true]);
});

test("a stream of Node's that fails before it is read fails its reader, and not the process", async () => {
  const stream = createReadStream("no such file");
  const response = await ask(createApp(sending(stream)), "/");
  await expect.poll(() => stream.closed).toBe(true);
  await expect(response.text()).rejects.toThrow(/ENOENT/);
});

test("an iterator that listens from the start is ended under HEAD", async () => {
  const emitter = new EventEmitter();
  await ask(createApp(sending(on(emitter, "news"))), "/", {}, { method: "HEAD" });
  await expect.poll(() => emitter.listenerCount("news")).toBe(0);
});
