import assert from "node:assert/strict";
import { once } from "node:events";
import { IncomingMessage, OutgoingMessage, ServerResponse } from "node:http";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import express from "express";
import { createApp, exceptions, getVars } from "utopia-fetch";
import { fromNode } from "utopia-fetch/node";

const CHUNK = 64 * 1024;
const pause = () => new Promise((resolve) => setTimeout(resolve, 20));
const echo = async (request) => new Response(await request.text());
const post = (body, headers) => ({ method: "POST", body, headers, duplex: "half" });

async function call(handler, init, next = echo, url = "http://example.com/path?query") {
  return fromNode(handler)(new Request(url, init), next);
}

/** `count` chunks, each made only when it is asked for. */
function source(count) {
  const counter = { made: 0 };
  const pull = (controller) =>
    counter.made++ < count ? controller.enqueue(new Uint8Array(CHUNK)) : controller.close();
  return Object.assign(counter, { stream: new ReadableStream({ pull }, { highWaterMark: 0 }) });
}

const readThenPass = (request, _response, next) => request.on("end", next).resume();

/** What a client cannot see over a socket. Each runs inside the runtime under test, and throws if it does not hold. */
export const behaviours = {
  "answers without a promise when the handler answers at once"() {
    const response = fromNode((_request, outgoing) => outgoing.end("now"))(new Request("http://example.com/"), echo);
    assert.equal(response.status, 200);
  },

  async "gives the handler Node's own kinds of object"() {
    const handler = (request, response) =>
      response.end(`${request instanceof IncomingMessage} ${response instanceof ServerResponse}`);
    assert.equal(await (await call(handler)).text(), "true true");
  },

  async "makes req.secure true for HTTPS"() {
    const app = express().use((request, response) => response.json([request.secure, request.get("host"), request.url]));
    assert.deepEqual(await (await call(app, {}, echo, "https://example.com:8443/a?b")).json(), [
      true,
      "example.com:8443",
      "/a?b",
    ]);
  },

  async "passes on the unread body, and keeps the headers set so far"() {
    const handler = (_request, response, next) => {
      response.setHeader("X-Early", "1").setHeader("X-Both", "early").setHeader("Set-Cookie", "a=1");
      response.setHeader("Vary", "Origin").setHeader("Content-Length", 99);
      setTimeout(next, 1);
    };
    const headers = { "x-both": "late", "set-cookie": "b=2", vary: "Accept" };
    const response = await call(
      handler,
      post("body"),
      async (request) => new Response(await request.text(), { headers }),
    );
    assert.equal(await response.text(), "body");
    assert.deepEqual(
      ["x-early", "x-both", "vary"].map((name) => response.headers.get(name)),
      ["1", "late", "Accept, Origin"],
    );
    assert.deepEqual(response.headers.getSetCookie(), ["a=1", "b=2"]);
    assert.notEqual(response.headers.get("content-length"), "99");
  },

  async "passes on the whole of a body that the handler began to read"() {
    const handler = (request, _response, next) => request.once("data", () => next());
    assert.equal((await (await call(handler, post(source(5).stream))).text()).length, 5 * CHUNK);
  },

  async "says why a large body that the handler read cannot be read again"() {
    await assert.rejects(call(readThenPass, post(source(20).stream)), /cannot be read again.*called next/);
  },

  async "passes on a rewritten req.url, in the same visit"() {
    const request = new Request("http://example.com/old");
    getVars(request).kept = "kept";
    const rewrite = fromNode((incoming, _response, next) => next(void Object.assign(incoming, { url: "/new?a" })));
    const response = await rewrite(request, (handed) => new Response(`${handed.url} ${getVars(handed).kept}`));
    assert.equal(await response.text(), "http://example.com/new?a kept");
  },

  async "throws on next(error), a throw and a rejection"() {
    const error = new Error("mine");
    const isMine = (thrown) => thrown === error;
    await assert.rejects(
      call((_request, _response, next) => setTimeout(next, 1, error)),
      isMine,
    );
    await assert.rejects(
      call(() => assert.fail(error)),
      isMine,
    );
    await assert.rejects(
      call(() => Promise.reject(error)),
      isMine,
    );
  },

  async "throws what the next layer throws"() {
    await assert.rejects(
      call(express(), {}, () => Promise.reject(new Error("further in"))),
      /further in/,
    );
  },

  async "throws when the handler destroys the socket before it answers"() {
    await assert.rejects(
      call((request) => void request.socket.destroy()),
      /closed the connection/,
    );
  },

  async "resolves as soon as the headers are known"() {
    let outgoing;
    const response = await call((_request, given) => {
      outgoing = given.writeHead(202, "Taken", ["X-Flat", "1", "X-Flat", "2"]);
    });
    assert.deepEqual([response.status, response.statusText, response.headers.get("x-flat")], [202, "Taken", "1, 2"]);
    assert.throws(() => outgoing.setHeader("late", "1"), { code: "ERR_HTTP_HEADERS_SENT" });
    outgoing.end("6869", "hex");
    assert.equal(await response.text(), "hi");
  },

  async "holds a writer back until its bytes are read"() {
    let made = 0;
    let piped;
    function* chunks() {
      while (made++ < 100) yield new Uint8Array(CHUNK);
    }
    const response = await call(
      express().use((_request, outgoing) => {
        piped = pipeline(Readable.from(chunks(), { objectMode: false }), outgoing);
      }),
    );
    await pause();
    assert.ok(made < 10, `${made} chunks were made`);
    assert.equal((await response.arrayBuffer()).byteLength, 100 * CHUNK);
    await piped;
  },

  async "holds back a writer of small chunks, and wakes it each time, whatever the reader's pace"() {
    let made = 0;
    const response = await call(async (_request, outgoing) => {
      while (made++ < 2000) if (!outgoing.write("é".repeat(made))) await once(outgoing, "drain");
      outgoing.end();
    });
    await pause();
    assert.ok(made < 600, `${made} chunks were made`);
    let size = 0;
    for await (const chunk of response.body) {
      size += chunk.length;
      if (size % 5 === 0) await new Promise((resolve) => setTimeout(resolve, 1));
    }
    assert.equal(size, 2000 * 2001);
  },

  async "takes an upload no faster than the handler reads it"() {
    const upload = source(100);
    const handler = async (request, response) => {
      await once(request, "readable");
      await pause();
      const early = upload.made;
      let size = 0;
      for await (const chunk of request) size += chunk.length;
      response.end(JSON.stringify([early < 10, size]));
    };
    assert.deepEqual(await (await call(handler, post(upload.stream))).json(), [true, 100 * CHUNK]);
  },

  async "emits close when the body is cancelled, and takes a late write"() {
    const events = [];
    let outgoing;
    const response = await call((request, given) => {
      outgoing = given.on("close", () => events.push("response")).on("finish", () => events.push("finish"));
      request.on("close", () => events.push("request"));
      request.socket.on("close", () => events.push("socket"));
      given.write("first");
    });
    await response.body.cancel();
    await pause();
    assert.deepEqual(events.sort(), ["request", "response", "socket"]);
    assert.equal(outgoing.write("late"), false);
    outgoing.end("later");
  },

  async "emits close when the client leaves before the headers"() {
    const client = new AbortController();
    let closed;
    const answer = call(
      (_request, response) => {
        closed = once(response, "close");
      },
      { signal: client.signal },
    );
    client.abort();
    await closed;
    assert.equal((await answer).status, 499);
  },

  async "emits finish and then close, once each"() {
    const events = [];
    await call((_request, response) => {
      for (const name of ["close", "finish"]) response.on(name, () => events.push(name));
      response.end("done", () => events.push("callback"));
    });
    await pause();
    // On a real socket too, Node 24.21 and 26 call back before they emit.
    const callsBackFirst = Number(/^Node.js\/(\d+)/.exec(globalThis.navigator?.userAgent)?.[1]) >= 24;
    assert.deepEqual(events, callsBackFirst ? ["callback", "finish", "close"] : ["finish", "callback", "close"]);
  },

  async "fails the body when the handler destroys the response midway"() {
    const response = await call((_request, outgoing) => {
      outgoing.write("half");
      setTimeout(() => outgoing.destroy(new Error("midway")), 5);
    });
    await assert.rejects(response.text(), /midway/);
  },

  async "lets no framing or hop-by-hop header out"() {
    const response = await call((_request, outgoing) => {
      const hops = { Connection: "X-Hop", "X-Hop": "1", "Keep-Alive": "timeout=5", Trailer: "X-Sum", Upgrade: "h2c" };
      outgoing.writeHead(200, { ...hops, "Transfer-Encoding": "chunked", "X-Kept": "1" }).write("a");
      setTimeout(() => outgoing.end("b"), 1);
    });
    assert.deepEqual([...response.headers.keys()], ["x-kept"]);
    assert.equal(await response.text(), "ab");
  },

  async "gives HEAD, 204, 205 and 304 no body"() {
    for (const [method, status] of [
      ["HEAD", 200],
      ["GET", 204],
      ["GET", 205],
      ["GET", 304],
    ]) {
      const response = await call((_request, outgoing) => outgoing.writeHead(status).end("body"), { method });
      assert.deepEqual([response.status, response.body], [status, null]);
    }
  },

  async "stops an endless answer to HEAD"() {
    let closed;
    const handler = (_request, response) => {
      const timer = setInterval(() => response.write("tick"), 1);
      closed = once(response, "close").then(() => clearInterval(timer));
    };
    assert.equal((await call(handler, { method: "HEAD" })).body, null);
    await closed;
  },

  async "lets a short answer to HEAD end in its own time"() {
    let piped;
    async function* chunks() {
      for (const chunk of ["a", "b"]) yield pause().then(() => chunk);
    }
    await call((_request, response) => (piped = pipeline(Readable.from(chunks()), response)), { method: "HEAD" });
    await piped;
  },

  async "takes a header through Node's own setHeader"() {
    const response = await call((_request, outgoing) => {
      OutgoingMessage.prototype.setHeader.call(outgoing, "Set-Cookie", ["a=1", "b=2"]);
      outgoing.end();
    });
    assert.deepEqual(response.headers.getSetCookie(), ["a=1", "b=2"]);
  },

  async "makes text of a header of any type, and keeps its bytes"() {
    const headers = { a: null, b: 1, c: new URL("http://example.com/"), d: [1, 2], e: false, f: "café" };
    const response = await call((_request, outgoing) => {
      outgoing.writeHead(200, headers);
      setTimeout(() => outgoing.end(), 1);
    });
    assert.deepEqual([...response.headers.values()], ["null", "1", "http://example.com/", "1, 2", "false", "café"]);
    await response.text();
  },

  async "passes on Connection: close, and the Upgrade of a 426, and adds neither"() {
    const headersOf = async (status, headers) =>
      (await call((_request, outgoing) => outgoing.writeHead(status, headers).end())).headers;
    assert.equal((await headersOf(413, { Connection: "close" })).get("connection"), "close");
    assert.equal((await headersOf(426, { Upgrade: "websocket" })).get("upgrade"), "websocket");
    assert.deepEqual([...(await headersOf(200, {}))], []);
  },

  async "answers a 4xx error with its status and headers, and its message only if that is exposed"() {
    for (const [members, status, text] of [
      [{ status: 401, headers: { "WWW-Authenticate": "Bearer" } }, 401, "Unauthorized"],
      [{ statusCode: 413, expose: true }, 413, "mine"],
    ]) {
      const response = await call((_request, _response, next) => next(Object.assign(new Error("mine"), members)));
      assert.deepEqual([response.status, await response.text()], [status, text]);
      assert.equal(response.headers.get("www-authenticate"), members.headers ? "Bearer" : null);
    }
  },

  async "never asks the next layer after an error, however slowly its answer goes out"() {
    const guard = (_request, response, next) => {
      const { end } = response;
      response.end = (...parameters) => setTimeout(() => end.apply(response, parameters), 5);
      next(Object.assign(new Error("no"), { status: 401 }));
      next();
    };
    let asked = 0;
    const response = await call(guard, {}, () => new Response(String(++asked)));
    assert.deepEqual([response.status, await response.text(), asked], [401, "Unauthorized", 0]);
  },

  async "throws a 5xx error to the layers above, whose answer keeps its status and headers"() {
    const error = Object.assign(new Error("secret"), { status: 503, headers: { "Retry-After": "7" } });
    const reported = [];
    const app = createApp(
      exceptions({ onError: (caught) => void reported.push(caught) }),
      fromNode((_request, _response, next) => next(error)),
    );
    const response = await app.fetch(new Request("http://example.com/"));
    assert.deepEqual([response.status, response.headers.get("retry-after"), reported], [503, "7", [error]]);
    assert.doesNotMatch(await response.text(), /secret/);
  },

  async "calls methods that an Express app has overridden on its prototypes"() {
    const app = express();
    app.response.setHeader = function (name, value) {
      return ServerResponse.prototype.setHeader.call(this, name, name === "X-A" ? "overridden" : value);
    };
    Object.defineProperty(app.request, "ip", { value: "chosen" });
    const response = await call(app.use((request, outgoing) => outgoing.set("X-A", "1").send(request.ip)));
    assert.deepEqual([response.headers.get("x-a"), await response.text()], ["overridden", "chosen"]);
  },

  async "tells a handler of its time-out, and throws if it does not listen"() {
    const listening = (_request, response) => response.setTimeout(5, () => response.writeHead(408).end());
    assert.equal((await call(listening)).status, 408);
    await assert.rejects(
      call((request) => void request.setTimeout(5)),
      /time-out of 5 ms/,
    );
  },

  async "passes on what the handler did to the request's headers"() {
    const guard = (request, _response, next) => {
      request.headers["x-user"] = "guest";
      delete request.headers["x-role"];
      next();
    };
    const show = ({ headers }) => Response.json([headers.get("x-user"), headers.get("x-role")]);
    const response = await call(guard, { headers: { "x-user": "admin", "x-role": "root" } }, show);
    assert.deepEqual(await response.json(), ["guest", null]);
  },

  async "announces no length for a body that a GET cannot have"() {
    const handler = (request, response) => response.end(String(request.headers["content-length"]));
    assert.equal(await (await call(handler, { headers: { "content-length": "2" } })).text(), "undefined");
  },

  async "has req.signal where the runtime's own class does, and aborts it when the client leaves"() {
    const client = new AbortController();
    let signal;
    const note = (request) => {
      signal = request.signal;
    };
    const answer = call(note, { signal: client.signal });
    const has = "signal" in IncomingMessage.prototype;
    assert.equal(signal?.aborted, has ? false : undefined);
    client.abort();
    await Promise.all([answer, pause()]);
    assert.equal(signal?.aborted, has ? true : undefined);
  },

  async "names a status that a Response cannot have"() {
    await assert.rejects(
      call((_request, response) => response.writeHead(999).end()),
      /status 999. A Response takes 200 to 599/,
    );
  },
};
