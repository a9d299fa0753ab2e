import { once } from "node:events";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { ask, launchApp, open, openWebSocket } from "./client.js";
import { workerdHidesFailure } from "./launch.js";

const served = ["node", "deno", "bun"];
const JSON_TYPE = "Content-Type: application/json";
const stateOf = async (server) => JSON.parse((await ask(`${server.url}/seen`)).text);
const seen = (server, key) => expect.poll(async () => (await stateOf(server))[key], { timeout: 5000 });

/** Sends the start of a request. `ended` gives all that came back, and `FIN` or the code of the socket's error. */
function begin({ port }, line, ...rest) {
  const socket = connect(port, "127.0.0.1");
  onTestFinished(() => socket.destroy());
  const body = rest.length > 0 ? rest.pop() : "";
  socket.write(`${[line, "Host: a", ...rest].join("\r\n")}\r\n\r\n${body}`);
  let answer = "";
  socket.on("data", (chunk) => (answer += chunk));
  const ended = once(socket, "end").then(
    () => ({ answer, end: "FIN" }),
    ({ code }) => ({ answer, end: code }),
  );
  return { socket, ended, answer: () => answer };
}

describe.each([...served, "bare workerd"])("on %s", (runtime) => {
  const onWorkerd = runtime === "bare workerd";
  let server;
  beforeAll(async () => {
    server = await launchApp(runtime, "failures");
  });
  afterAll(() => server?.stop());

  describe("a client that leaves", () => {
    // workerd takes an orderly close for a client that has only stopped sending.
    const leave = ({ socket }) => (onWorkerd ? socket.resetAndDestroy() : socket.destroy());
    async function expectSilence() {
      await sleep(100);
      expect((await stateOf(server)).reported).toEqual([]);
      expect(server.output()).not.toMatch(/failed|Error/);
    }

    test("stops an action that waits on the signal, and is not reported", async () => {
      const client = begin(server, "GET /wait/action HTTP/1.1");
      await seen(server, "action").toBe("waiting");
      leave(client);
      await seen(server, "action").toBe("stopped");
      await expectSilence();
    });

    test.each(["wait", "events"])("finishes the request for /%s, once", async (route) => {
      const client = begin(server, `GET /${route}/${route}?finish=finish-${route} HTTP/1.1`);
      if (route === "wait") await seen(server, route).toBe("waiting");
      else await expect.poll(client.answer).toContain("data: first");
      expect((await stateOf(server))[`finish-${route}`]).toBe(undefined);
      leave(client);
      await seen(server, `finish-${route}`).toBe(1);
      await expectSilence();
      await seen(server, `finish-${route}`).toBe(1);
    });

    test("stops an event stream", async () => {
      const client = begin(server, "GET /events/left HTTP/1.1");
      await expect.poll(client.answer).toContain("data: first");
      leave(client);
      await seen(server, "left").toBe("aborted");
      await expectSilence();
    });

    test.each([0, 300])("closes a Node stream that is answered after %i ms", async (pause) => {
      const client = begin(server, `GET /stream/stream-${pause}/${pause} HTTP/1.1`);
      await seen(server, `stream-${pause}`).toBe("open");
      leave(client);
      await seen(server, `stream-${pause}`).toBe("closed");
      await expectSilence();
    });

    describe.each(["body", "text"])("while %s() reads", (way) => {
      test("fails the read, and is not reported", async () => {
        const client = begin(server, `POST /read/${way}/${way}/0 HTTP/1.1`, JSON_TYPE, "Content-Length: 20", '{"a":');
        await seen(server, way).toBe("waiting");
        leave(client);
        await seen(server, way).toBe("failed");
        await expectSilence();
      });

      const long = `{"a":"${"x".repeat(300_000)}"}`;
      test.each([
        ["short", "Content-Length: 11", '{"a":"abc"}', 3],
        ["chunked", "Transfer-Encoding: chunked", 'b\r\n{"a":"abc"}\r\n0\r\n\r\n', 3],
        ["long", `Content-Length: ${long.length}`, long, 300_000],
      ])("leaves a %s body that it had sent in full", async (kind, framing, body, length) => {
        const client = begin(server, `POST /read/${way}-${kind}/${way}/500 HTTP/1.1`, JSON_TYPE, framing, body);
        await seen(server, `${way}-${kind}`).toBe("waiting");
        await sleep(100);
        client.socket.destroy();
        await seen(server, `${way}-${kind}`).toBe(length);
      });
    });
  });

  test("HEAD closes a Node stream", async () => {
    expect((await ask(`${server.url}/stream/head/0`, { method: "HEAD" })).status).toBe(200);
    await seen(server, "head").toBe("closed");
  });

  test.each([3, 500])("%i chunks of text arrive as they are, compressed or not", async (count) => {
    const rows = Array.from({ length: count }, (_, index) => `é ${index}\n`).join("");
    for (const encoding of ["identity", "gzip", "br"]) {
      const response = await fetch(`${server.url}/rows/${count}`, { headers: { "accept-encoding": encoding } });
      expect(await response.text()).toBe(rows);
    }
  });

  test.each([200, 204])("a control character in a header of a %i costs one request at most", async (status) => {
    const client = begin(server, `GET /header/${status}?text=a%7Fb HTTP/1.1`);
    const isRefused = runtime === "node" || runtime === "deno";
    await expect
      .poll(client.answer)
      .toMatch(isRefused ? /^HTTP.1.1 500.*\r\n\r\nInternal Server Error$/s : /^HTTP.1.1 20/);
    expect((await ask(`${server.url}/header/200?text=a`)).text).toBe("body");
  });

  const outcomeOf = (kind) =>
    ask(`${server.url}/failing/${kind}`).then(
      ({ status, text: body }) => (status === 500 ? "broken" : body),
      () => "broken",
    );

  test.each(["error", "no-reason"])("a body that fails with %s does not look whole", async (kind) => {
    expect(await outcomeOf(kind)).toBe(onWorkerd && workerdHidesFailure ? "half" : "broken");
  });

  test.each([
    ["short", "abcd"],
    ["long", "abcdef"],
  ])("a stream that is too %s for its Content-Length is sent in full, or breaks", async (kind, whole) => {
    expect(await outcomeOf(kind)).toBe(runtime === "bun" || onWorkerd ? whole : "broken");
  });

  test.each([
    ["GET", "/header/200?text=a&", "4"],
    ["HEAD", "/header/200?text=a&", "4"],
    ["GET", "/header/204?text=a&", undefined],
    ["GET", "/rows/500?"],
    ["GET", "/failing/error?"],
  ])("onFinish is called once for %s %s", async (method, path, length) => {
    const key = crypto.randomUUID();
    const answer = await ask(`${server.url}${path}finish=${key}`, { method }).catch(() => {});
    if (length)
      expect([answer.headers["content-length"], answer.text]).toEqual([length, method === "GET" ? "body" : ""]);
    await seen(server, key).toBe(1);
  });

  test.each(["midway", "event"])("onError hears once of a failure after the head: %s", async (word) => {
    const count = async () => (await stateOf(server)).reported.filter((line) => line.includes(word)).length;
    const before = await count();
    await outcomeOf(word === "event" ? "events" : "error");
    await expect.poll(count).toBe(before + 1);
    await sleep(50);
    expect(await count()).toBe(before + 1);
  });

  if (!onWorkerd)
    test("in HTTP/1.0 a body that fails resets the connection, except on Deno", async () => {
      const { end } = await begin(server, "GET /failing/error HTTP/1.0").ended;
      expect(end).toBe(runtime === "deno" ? "FIN" : "ECONNRESET");
    });
});

describe.each(served)("serve on %s", (runtime) => {
  async function start(env) {
    const server = await launchApp(runtime, "failures", env);
    onTestFinished(server.stop);
    return server;
  }

  test.each([
    [15, "open"],
    [100, 1008],
  ])("a WebSocket that is sent %i MiB at once loses nothing in silence", async (count, end) => {
    const { socket, closed } = await openWebSocket(`${(await start()).url}/flood/${count}`);
    onTestFinished(() => socket.terminate());
    let received = 0;
    const done = new Promise((resolve) => {
      socket.removeAllListeners("message").on("message", (_, isBinary) => (isBinary ? received++ : resolve("open")));
    });
    socket.send("go");
    socket.pause();
    await sleep(300);
    socket.resume();
    expect(await Promise.race([done, closed.then(([code]) => code)])).toBe(end);
    expect(received).toBeGreaterThanOrEqual(15);
  });

  test("closing ends an event stream cleanly, and lets the answer to a POST finish", async () => {
    const server = await start({ DEADLINE: "60000" });
    const streams = [await open(`${server.url}/events/a`), await open(`${server.url}/events/b`, { method: "POST" })];
    const texts = Promise.all(streams.map((stream) => text(stream)));
    expect(await server.stop()).toBe(0);
    expect((await texts).map((each) => each.includes("data: last"))).toEqual([false, true]);
  });

  test("an upload may outlast bodyTimeout while it keeps arriving, and gets 408 once it stalls", async () => {
    const server = await start({ BODY_TIMEOUT: "1000" });
    const body = '{"a":"0123456789"}';
    const post = (way) =>
      begin(server, `POST /read/a/${way}/0 HTTP/1.1`, JSON_TYPE, `Content-Length: ${body.length}`, "");
    const [steady, ...stalled] = ["body", "body", "text"].map(post);
    for (const character of body) await sleep(120).then(() => steady.socket.write(character));
    await expect.poll(steady.answer).toMatch(/^HTTP.1.1 200.*\[10\]/s);
    for (const { answer } of stalled) await expect.poll(answer).toMatch(/^HTTP.1.1 408.*connection: close/is);
    // Deno leaves it to the client to close the connection.
    if (runtime !== "deno") await Promise.all(stalled.map(({ ended }) => ended));
    expect((await stateOf(server)).reported).toEqual([]);
  });

  test("an app that is slow to read an upload does not make it count as stalled", async () => {
    const { url } = await start({ BODY_TIMEOUT: "300" });
    const body = `{"a":"${"x".repeat(5_000_000)}"}`;
    expect((await ask(`${url}/read/a/text/1000`, { method: "POST", body })).text).toBe("[5000000]");
  });
});
