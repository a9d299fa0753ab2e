import { once } from "node:events";
import { connect, constants, createServer } from "node:http2";
import { connect as connectSocket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { serve as serveHono } from "@hono/node-server";
import express from "express";
import { Hono } from "hono";
import { compress, controller, createApp, exceptions, logger } from "utopia-fetch";
import { toHono } from "utopia-fetch/hono";
import { fromNode, serve, toNode } from "utopia-fetch/node";
import { describe, expect, onTestFinished, test } from "vitest";
import { loggedErrors } from "../sites.js";

async function portOf(server) {
  onTestFinished(() => {
    server.close();
    server.closeAllConnections?.();
  });
  await once(server, "listening");
  return server.address().port;
}

const HOSTS = {
  Hono: (layer) =>
    portOf(
      serveHono({
        fetch: new Hono().use(toHono(layer)).fetch,
        port: 0,
        hostname: "127.0.0.1",
        overrideGlobalObjects: false,
      }),
    ),
  Express: (layer) => portOf(express().set("env", "production").use(toNode(layer)).listen(0, "127.0.0.1")),
  async serve(app) {
    const server = await serve(app, { port: 0, host: "127.0.0.1" });
    onTestFinished(() => server.close({ deadline: 0 }));
    return server.port;
  },
};

describe.each(Object.keys(HOSTS))("under %s, once the client has left", (host) => {
  /** Leaves while `work` runs, and gives what was logged and reported. */
  async function leaveDuring(work, withExceptions) {
    const [errors, statuses] = [loggedErrors(), []];
    const client = new AbortController();
    const layers = [
      logger({ write: ({ status }) => statuses.push(status) }),
      ...(withExceptions ? [exceptions({ onError: (error) => errors.push(error) })] : []),
      ({ signal }) => {
        client.abort();
        return work(signal);
      },
    ];
    await fetch(`http://127.0.0.1:${await HOSTS[host](createApp(...layers))}/`, client).catch(() => {});
    await expect.poll(() => statuses).toHaveLength(1);
    await sleep(20);
    return [statuses[0], errors.length > 0];
  }
  const aborted = (signal) => sleep(10_000, undefined, { signal });

  test.each([true, false])("work that stops for it is a 499, and no error, with exceptions: %s", async (given) => {
    expect(await leaveDuring(aborted, given)).toEqual([499, false]);
  });

  test("an error that wraps the abort is none either", async () => {
    const wrapped = (signal) => aborted(signal).catch((cause) => Promise.reject(new Error("query failed", { cause })));
    expect(await leaveDuring(wrapped, true)).toEqual([499, false]);
  });

  test("any other error is still reported", async () => {
    const buggy = (signal) => aborted(signal).catch(() => Promise.reject(new TypeError("a bug")));
    expect(await leaveDuring(buggy, true)).toEqual([500, true]);
  });
});

test("in HTTP/2, a body that fails with no reason resets its stream with an error", async () => {
  loggedErrors();
  const start = (stream) => stream.enqueue(new Uint8Array(1));
  const layer = () =>
    new Response(new ReadableStream({ start, pull: (stream) => sleep(30).then(() => stream.error()) }));
  const client = connect(`http://127.0.0.1:${await portOf(createServer(toNode(layer)).listen(0, "127.0.0.1"))}`);
  onTestFinished(() => client.destroy());
  const stream = client
    .request()
    .on("error", () => {})
    .resume();
  await new Promise((resolve) => stream.on("close", resolve));
  expect(stream.rstCode).toBe(constants.NGHTTP2_INTERNAL_ERROR);
});

test.each([
  ["Express's body parser", fromNode(express.text({ type: "*/*" }))],
  ["body()", controller().before(({ body }) => body())],
])("a client that leaves while %s reads is a 499, and no error", async (_, reader) => {
  const [errors, statuses] = [loggedErrors(), []];
  const leave = (_request, next) => sleep(30).then(() => socket.destroy()) && next();
  const port = await HOSTS.serve(createApp(logger({ write: ({ status }) => statuses.push(status) }), leave, reader));
  const socket = connectSocket(port, "127.0.0.1");
  socket.write("POST / HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\nContent-Length: 9\r\n\r\n{");
  await expect.poll(() => statuses).toEqual([499]);
  await sleep(20);
  expect(errors).toEqual([]);
});

test("closing ends a hand-made event stream under compress, with all that it had sent", async () => {
  const start = (stream) => {
    for (const chunk of ["data: 1\n\n", "", "data: 2\n\n"]) stream.enqueue(chunk);
  };
  const events = () =>
    new Response(new ReadableStream({ start }), { headers: { "content-type": "text/event-stream" } });
  const server = await serve(createApp(compress(), events), { port: 0, host: "127.0.0.1" });
  const text = (await fetch(server.url)).text();
  await server.close({ deadline: 20_000 });
  expect(await text).toBe("data: 1\n\ndata: 2\n\n");
});
