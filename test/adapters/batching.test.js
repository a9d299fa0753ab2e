// Client and server share this process, so all that a test writes in one go reaches the server in one turn of its loop.
import { AsyncLocalStorage } from "node:async_hooks";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { once } from "node:events";
import { connect } from "node:net";
import { performance } from "node:perf_hooks";
import { text } from "node:stream/consumers";
import { setImmediate as immediate, setTimeout as sleep } from "node:timers/promises";
import { controller, createApp, staticFiles } from "utopia-fetch";
import { serve } from "utopia-fetch/node";
import { expect, onTestFinished, test, vi } from "vitest";
import { loggedErrors } from "../sites.js";

const numbers = (count) => Array.from({ length: count }, (_, index) => String(index));
const get = (path, more = "Connection: close\r\n") => `GET /${path} HTTP/1.1\r\nHost: localhost\r\n${more}\r\n`;
const gets = (count, more) => numbers(count).map((name) => get(name, more));
const post = (body) =>
  `POST /a HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Type: application/x-www-form-urlencoded\r\nContent-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`;
const bodyOf = (answer) => answer.split("\r\n\r\n")[1];
const echo = () => controller().get(":name", ({ params, succeed }) => succeed(params.name));

function keepBusy(milliseconds) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** Serves an app, and gives connections that it has accepted. */
async function connected(app, count) {
  const server = await serve(app.fetch ? app : createApp(app), { port: 0, host: "127.0.0.1" });
  onTestFinished(() => server.close({ deadline: 0 }));
  const sockets = [];
  while (sockets.length < count) {
    const socket = connect(server.port, "127.0.0.1");
    onTestFinished(() => void socket.destroy());
    await once(socket, "connect");
    sockets.push(socket);
  }
  await sleep(20);
  return { server, sockets };
}

async function askTogether(app, requests, method = "write") {
  const { sockets } = await connected(app, requests.length);
  for (const [index, socket] of sockets.entries()) socket[method](requests[index]);
  // Some systems deliver on loopback a moment after the write.
  keepBusy(20);
  return (await Promise.all(sockets.map((socket) => text(socket)))).map(bodyOf);
}

function onEachRequest(listener) {
  subscribe("http.server.request.start", listener);
  onTestFinished(() => void unsubscribe("http.server.request.start", listener));
}

/** With the clock stopped, no response is ever overdue. */
function stopClock() {
  const clock = vi.spyOn(performance, "now").mockReturnValue(0);
  onTestFinished(() => clock.mockRestore());
}

test("the first response of a turn is written at once, and the rest when all have been handled", async () => {
  const events = [];
  onEachRequest(({ response }) => response.on("prefinish", () => events.push("write")));
  stopClock();
  const app = echo().before(() => events.push("handle"));
  await askTogether(app, gets(4));
  expect(events).toEqual(["handle", "write", "handle", "handle", "handle", "write", "write", "write"]);
});

test("after a small turn it writes at once for a while, and then batches for as long as turns are large", async () => {
  let events = [];
  onEachRequest(({ response }) => response.on("prefinish", () => events.push("w")));
  stopClock();
  const app = echo().before(() => events.push("h"));
  const { sockets } = await connected(app, 10);
  async function turnOf(count) {
    events = [];
    const asking = sockets.slice(0, count);
    for (const socket of asking) socket.write(get("a", ""));
    keepBusy(20);
    await Promise.all(asking.map((socket) => once(socket, "data")));
    await immediate();
    return events.join("");
  }
  const batched = `hw${"h".repeat(9)}${"w".repeat(9)}`;

  expect(await turnOf(2)).toBe("hwhw");
  for (let turn = 0; turn < 10; turn++) expect(await turnOf(10)).toBe("hw".repeat(10));
  expect([await turnOf(10), await turnOf(10)]).toEqual([batched, batched]);
});

test("a handler that waits for no I/O ends before the next one starts", async () => {
  let count = 0;
  const app = controller().get("*", async ({ succeed }) => {
    const earlier = await count;
    count = earlier + 1;
    return succeed(String(earlier));
  });
  expect((await askTogether(app, gets(6))).sort()).toEqual(numbers(6));
});

test.each([3, 150])("each of %i requests that arrive together gets its own answer", async (count) => {
  const words = numbers(count).map((number) => `Größe ${number} `.repeat(count - number).trim());
  const app = controller().post("a", async ({ body, succeed }) => succeed((await body()).words));
  const requests = words.map((each) => post(`words=${encodeURIComponent(each)}`));
  expect(await askTogether(app, requests)).toEqual(words);
});

test.each([
  ["succeed", (fill) => controller().get(":name", ({ params, succeed }) => succeed(fill(params.name)))],
  ["a media type's encoder", (fill) => echo().mediaType("text/plain", fill)],
  [
    "a file source",
    (fill) => {
      const find = (path) => ({ path: `${path}.txt`, size: 1, etag: '"a"', read: () => fill(path.slice(1)) });
      return staticFiles({ find });
    },
  ],
])("no visitor gets another's bytes from a buffer that is used again for %s", async (_, appWith) => {
  const shared = new Uint8Array(1);
  const app = appWith((digit) => shared.fill(digit.charCodeAt(0)));
  expect(await askTogether(app, gets(10))).toEqual(numbers(10));
});

test("each request keeps the AsyncLocalStorage values that a monitoring library gave it", async () => {
  const storage = new AsyncLocalStorage();
  const finished = [];
  onEachRequest(({ request, response }) => {
    storage.enterWith(request.url.slice(1));
    response.on("prefinish", () => finished.push([request.url.slice(1), storage.getStore()]));
  });
  onTestFinished(() => storage.disable());
  const app = controller().get("*", ({ succeed }) => succeed(storage.getStore()));
  expect(await askTogether(app, gets(10))).toEqual(numbers(10));
  expect(finished.sort()).toEqual(numbers(10).map((name) => [name, name]));
});

test.each([
  ["an action", ({ succeed }) => succeed("slow")],
  ["an async action", async ({ succeed }) => succeed("slow")],
  ["a Response of the platform's", () => new Response("slow")],
  ["an action that then waits", ({ succeed }) => sleep(1).then(() => succeed("slow"))],
])("a response waits for one slow handler behind it, and not for a row: %s", async (_, answer) => {
  const responses = [];
  const isWritten = [];
  onEachRequest(({ response }) => responses.push(response));
  const app = controller()
    .get("quick", ({ succeed }) => succeed("quick"))
    .get("slow", (context) => {
      isWritten.push(responses[1].writableEnded);
      keepBusy(3);
      return answer(context);
    });
  await askTogether(app, [get("quick"), get("quick"), get("slow"), get("slow"), get("slow")]);
  expect(isWritten.slice(1)).toEqual([true, true]);
});

test("nor does it wait for a row of slow handlers that go on after one query", async () => {
  const responses = [];
  const isWritten = [];
  onEachRequest(({ response }) => responses.push(response));
  let query;
  const app = controller().get(":kind", async ({ params, succeed }) => {
    query ??= sleep(20);
    await query;
    if (params.kind === "quick") return succeed("quick");
    // Each starts once the answer before it has reached the server.
    query = query.then(() => new Promise(process.nextTick));
    await query;
    isWritten.push(responses[1].writableEnded);
    keepBusy(3);
    return new Response("slow");
  });
  await askTogether(app, [get("quick"), get("quick"), get("slow"), get("slow"), get("slow")]);
  expect(isWritten.slice(1)).toEqual([true, true]);
});

test.each([
  ["an action", echo],
  ["an async layer", () => echo().use(async (_request, next) => await next())],
  ["a layer that waits for an immediate", () => echo().use((_request, next) => immediate().then(() => next()))],
  ["a Response of the platform's", () => (request) => new Response(request.url.split("/").at(-1))],
])("a client that shuts down its sending side is answered by %s", async (_, make) => {
  expect(await askTogether(make(), gets(10, ""), "end")).toEqual(numbers(10));
});

test("pipelined requests are handled and answered in their order", async () => {
  const handled = [];
  const app = echo().before(({ path }) => handled.push(path[0]));
  const [socket] = (await connected(app, 1)).sockets;
  const names = numbers(200);
  socket.write(names.map((name) => (name === "199" ? get(name) : get(name, ""))).join(""));
  expect((await text(socket)).match(/(?<=\r\n\r\n)\d+/g)).toEqual(names);
  expect(handled).toEqual(names);
});

test("a client that sends requests and reads no response is paused", async () => {
  const large = "x".repeat(256 * 1024);
  let handled = 0;
  const app = controller().get("*", ({ succeed }) => {
    handled++;
    return succeed(large);
  });
  const [socket] = (await connected(app, 1)).sockets;
  socket.write(get("a", `X-Padding: ${"x".repeat(1000)}\r\n`).repeat(1000));
  await vi.waitFor(() => expect(handled).toBeGreaterThan(0));
  await sleep(200);
  expect(handled).toBeLessThan(200);
});

test("closing the server sends the responses that wait", async () => {
  let closing;
  const app = echo().before(() => {
    closing ??= server.close();
  });
  const { server, sockets } = await connected(app, 10);
  for (const [index, socket] of sockets.entries()) socket.write(get(index, ""));
  expect((await Promise.all(sockets.map((socket) => text(socket)))).map(bodyOf)).toEqual(numbers(10));
  await closing;
});

test.each([
  ["a malformed request", `${get("a", "")}?\r\n\r\n`],
  ["bytes after Connection: close", get("a") + get("b")],
  ["a body that is longer than it says", `${post("words=a")}é`],
  ["a WebSocket handshake", get("a", "") + get("b", "Connection: Upgrade\r\nUpgrade: websocket\r\n")],
])("a request is answered though it is followed by %s", async (_, request) => {
  loggedErrors();
  const app = controller().on("a", ({ succeed }) => succeed("done"));
  const bodies = await askTogether(app, Array(4).fill(request));
  expect(bodies.map((body) => body?.slice(0, 4))).toEqual(Array(4).fill("done"));
});

test("a malformed request still gets Node's own 400", async () => {
  const [socket] = (await connected(echo(), 1)).sockets;
  expect(await text(socket.end("?\r\n\r\n"))).toMatch(/^HTTP\/1.1 400 /);
});

test("a user's fake timers do not stop the server", async () => {
  const { sockets } = await connected(echo(), 3);
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  for (const [index, socket] of sockets.entries()) socket.write(get(index));
  expect((await Promise.all(sockets.map((socket) => text(socket)))).map(bodyOf)).toEqual(numbers(3));
});
