import { request } from "node:http";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { ask, askRaw, launchApp, open } from "./client.js";
import { launch } from "./launch.js";

const served = ["node", "deno", "bun"];
const toNodeEntry = fileURLToPath(new URL("to-node-app.js", import.meta.url));
const hosts = [
  ...served.map((runtime) => [`serve on ${runtime}`, (env) => launchApp(runtime, "server", env)]),
  ["toNode", (env) => launch("node", toNodeEntry, { env })],
];
const forwarded = {
  "x-forwarded-for": "198.51.100.1, 203.0.113.9",
  "x-forwarded-proto": "https",
  "x-forwarded-host": "example.com",
};
const seen = (server, key) => expect.poll(async () => (await ask(`${server.url}/seen/${key}`)).text, { timeout: 5000 });

describe.each(hosts)("%s", (_name, start) => {
  let server;
  beforeAll(async () => {
    server = await start({ SECRET: "hush" });
  });
  afterAll(() => server?.stop());

  test("gives layers the process's environment", async () => {
    expect((await ask(`${server.url}/secret`)).text).toBe("hush");
  });

  test.each([["GET"], ["POST", "small"], ["POST", ["in ", "chunks"]]])(
    "leaves the signal alone when %s %s is answered",
    async (method, body) => {
      await ask(`${server.url}/watch/whole`, { method, body });
      await sleep(50);
      await seen(server, "whole").toBe("waiting");
    },
  );

  test.each(["GET", "POST"])("aborts the signal when the client of a %s leaves before its answer", async (method) => {
    const outgoing = request(`${server.url}/hang/${method}`, { agent: false, method }).on("error", () => {});
    if (method === "POST") outgoing.write("in chunks");
    outgoing.end();
    await seen(server, method).toBe("waiting");
    outgoing.destroy();
    await seen(server, method).toBe("aborted");
  });

  test("aborts the signal and cancels the body when the client leaves midway", async () => {
    (await open(`${server.url}/endless/midway`)).destroy();
    await seen(server, "midway-body").toBe("cancelled");
    await seen(server, "midway").toBe("aborted");
  });

  test.each(["refuse", "refuse-later"])(
    "delivers an early reply to a client that sends all before it reads: %s",
    async (route) => {
      const half = Buffer.alloc(4_000_000);
      const head = `POST /${route} HTTP/1.1\r\nHost: a\r\nContent-Length: ${2 * half.length}\r\n\r\n`;
      expect(await askRaw(server.port, head, half, 600, half)).toMatch(/^HTTP\/1.1 413/);
    },
  );

  test("reads a large upload whole", async () => {
    const body = "0123456789".repeat(200_000);
    expect((await ask(`${server.url}/echo`, { method: "POST", body })).text === body).toBe(true);
  });

  test.each(["a b", "a/b", "user@a", "a:99999", "a?b", "999.999.999.999", "", "a\r\nHost: b"])(
    "answers Host %j with 400",
    async (host) => {
      expect(await askRaw(server.port, `GET /who HTTP/1.1\r\nHost: ${host}\r\n\r\n`)).toMatch(/^HTTP\/1.1 400/);
    },
  );

  test.each(["Example.COM", "example.com:80", "[::1]:8080"])("takes Host %j", async (host) => {
    const { url } = JSON.parse((await ask(`${server.url}/who`, { headers: { host } })).text);
    expect(new URL(url).href).toBe(new URL(`http://${host}/who`).href);
  });

  test("answers HTTP/1.0, which names no host", async () => {
    expect(await askRaw(server.port, "GET /who HTTP/1.0\r\n\r\n")).toMatch(/^HTTP\/1.. 200/);
  });

  test("does not let a client claim HTTPS in its target", async () => {
    expect(JSON.parse((await ask(server.url, { path: "https://example.com/who" })).text).url).toMatch(/^http:.*\/who$/);
  });

  test("breaks the connection when a body fails midway", async () => {
    await expect(text(await open(`${server.url}/broken`))).rejects.toThrow();
  });

  test("ignores X-Forwarded-* by default", async () => {
    const url = `${server.url}/who`;
    expect(JSON.parse((await ask(url, { headers: forwarded })).text)).toEqual({
      url,
      visited: url,
      address: "127.0.0.1",
    });
  });

  test.each([
    [1, "203.0.113.9"],
    [2, "198.51.100.1"],
  ])("believes %i trusted proxies", async (count, address) => {
    const proxied = await start({ TRUST_PROXY: String(count) });
    onTestFinished(proxied.stop);
    const url = "https://example.com/who?a";
    expect(JSON.parse((await ask(`${proxied.url}/who?a`, { headers: forwarded })).text)).toEqual({
      url,
      visited: url,
      address,
    });
    expect((await ask(`${proxied.url}/echo`, { method: "POST", headers: forwarded, body: "sent" })).text).toBe("sent");
    expect((await ask(`${proxied.url}/who`, { headers: { "x-forwarded-host": "a/b" } })).status).toBe(400);
  });
});

describe.each(served)("closing on %s", (runtime) => {
  test("waits for a request in flight, and for its waitUntil work", async () => {
    const server = await launchApp(runtime, "server");
    onTestFinished(server.stop);
    const answer = ask(`${server.url}/slow/flight`);
    await seen(server, "flight").toBe("waiting");
    expect(await server.stop()).toBe(0);
    expect((await answer).text).toBe("slow answer");
    expect(server.output()).toMatch(/work done\nclosed/);
  });

  test("cuts off what is left at the deadline, or on Deno when the process ends", async () => {
    const server = await launchApp(runtime, "server", { DEADLINE: "100", LINGER: "1" });
    onTestFinished(server.stop);
    const endless = await open(`${server.url}/endless/cut`);
    const cut = expect(text(endless)).rejects.toThrow();
    process.kill(server.pid, "SIGTERM");
    await expect.poll(server.output).toMatch(/closed\n/);
    await expect(ask(`${server.url}/who`)).rejects.toMatchObject({ code: "ECONNREFUSED" });
    await sleep(100);
    expect(endless.destroyed).toBe(runtime !== "deno");
    await server.stop();
    await cut;
  });

  test("rejects with EADDRINUSE when the port is taken", async () => {
    const server = await launchApp(runtime, "server", { TWICE: "1" });
    onTestFinished(server.stop);
    await expect.poll(server.output).toMatch(/second server: EADDRINUSE/);
  });
});
