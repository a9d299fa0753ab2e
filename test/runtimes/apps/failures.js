// Requests and responses that go wrong. `/seen` tells what became of them.
import { PassThrough } from "node:stream";
import { compress, controller, createApp, eventStream, exceptions, getPlatform, upgradeWebSocket } from "utopia-fetch";
import { onFinish } from "utopia-fetch/layer";

const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const bytes = (text) => new TextEncoder().encode(text);
const seen = { reported: [] };
const note = (key, value) => void Object.assign(seen, { [key]: value });
const TEXT = { "content-type": "text/plain" };

/** Gives each chunk after a pause, and throws the one that is an error. */
function slowly(...chunks) {
  return new ReadableStream({
    async pull(stream) {
      await sleep(30);
      const chunk = chunks.shift();
      if (chunk instanceof Error) stream.error(chunk);
      else if (chunk === null) stream.error();
      else if (chunk === undefined) stream.close();
      else stream.enqueue(chunk);
    },
  });
}

/** Rejects with the signal's reason, as `fetch` does. It gives up after five seconds. */
async function untilAborted(signal) {
  for (let round = 0; round < 250; round++) {
    signal.throwIfAborted();
    await sleep(20);
  }
}

const BODIES = {
  events: (request) =>
    eventStream(request, async function* () {
      yield { data: "first" };
      throw new Error("the event source broke");
    }),
  error: () => new Response(slowly(bytes("half"), new Error("midway"))),
  "no-reason": () => new Response(slowly(bytes("half"), null)),
  short: () => new Response(slowly(bytes("ab"), bytes("cd")), { headers: { "content-length": "10" } }),
  long: () => new Response(slowly(bytes("ab"), bytes("cd"), bytes("ef")), { headers: { "content-length": "4" } }),
};

const routes = controller()
  .get("seen", ({ succeed }) => succeed(seen))
  .get("header/:status", ({ params, url, response, succeed }) => {
    response.headers.set("x-text", url.searchParams.get("text"));
    return params.status === "204" ? succeed() : succeed("body");
  })
  .get("failing/:kind", ({ params, request }) => BODIES[params.kind](request))
  .get("rows/:count", ({ params, succeed }) => {
    const rows = Array.from({ length: Number(params.count) }, (_, index) => `é ${index}\n`);
    const pull = (stream) => (rows.length > 0 ? stream.enqueue(rows.shift()) : stream.close());
    return succeed(new ReadableStream({ pull }), { headers: TEXT });
  })
  .get("stream/:key/:pause", async ({ params, request, succeed }) => {
    const stream = new PassThrough().on("close", () => note(params.key, "closed"));
    stream.write("start");
    note(params.key, "open");
    const response = succeed(stream);
    getPlatform(request).waitUntil(sleep(1000));
    await sleep(Number(params.pause));
    return response;
  })
  .on("wait/:key", ({ params, request }) => {
    note(params.key, "waiting");
    const waiting = untilAborted(request.signal).finally(() => note(params.key, "stopped"));
    getPlatform(request).waitUntil(waiting);
    return waiting;
  })
  .post("read/:key/:way/:pause", async ({ params, request, body, succeed }) => {
    async function read() {
      note(params.key, "waiting");
      await sleep(Number(params.pause));
      try {
        note(params.key, params.way === "body" ? (await body()).a.length : JSON.parse(await request.text()).a.length);
      } catch (error) {
        note(params.key, "failed");
        throw error;
      }
      return succeed([seen[params.key]]);
    }
    const reading = read();
    getPlatform(request).waitUntil(reading.catch(() => {}));
    return reading;
  })
  .on("events/:key", ({ params, request }) =>
    eventStream(request, async function* (signal) {
      signal.addEventListener("abort", () => note(params.key, "aborted"));
      yield { data: "first" };
      if (request.method === "GET") await untilAborted(signal);
      else yield await sleep(300).then(() => ({ data: "last" }));
    }),
  )
  .get("flood/:count", ({ params, request }) =>
    upgradeWebSocket(request, {
      message(socket) {
        for (let count = Number(params.count); count > 0; count--) socket.send(new Uint8Array(2 ** 20));
        socket.send("done");
      },
    }),
  );

/** Counts the calls of `onFinish` under the name in the query's `finish`. */
function countFinishes(request, next) {
  const key = new URL(request.url).searchParams.get("finish");
  if (key) onFinish(request, () => note(key, (seen[key] ?? 0) + 1));
  return next();
}

export default createApp(
  countFinishes,
  exceptions({ onError: (error) => seen.reported.push(String(error)) }),
  compress(),
  routes,
);
