import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { gunzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { behaviours } from "./apps/node-behaviours.js";
import { ask, launchApp, open } from "./client.js";
import { runtimes } from "./launch.js";

const json = { "content-type": "application/json" };
const gzip = { headers: { "accept-encoding": "gzip" } };

describe.each(runtimes)("fromNode on %s", (runtime) => {
  let server;
  let scratch;
  beforeAll(async () => {
    scratch = mkdtempSync(join(tmpdir(), "utopia-from-node-"));
    server = await launchApp(runtime, "node-libraries", runtime === "workerd" ? {} : { SCRATCH: scratch });
  });
  afterAll(async () => {
    await server?.stop();
    rmSync(scratch, { recursive: true });
  });

  test.each(Object.keys(behaviours))("%s", async (name) => {
    expect((await ask(`${server.url}/behaviour?name=${encodeURIComponent(name)}`)).text).toBe("holds");
  });

  describe.each(["express4", "express5"])("%s", (name) => {
    const at = (path) => `${server.url}/${name}${path}`;

    test("routes, behind helmet and cors", async () => {
      const { text, headers } = await ask(at("/users/7?tab=posts"));
      expect(JSON.parse(text)).toEqual({ id: "7", query: { tab: "posts" } });
      expect(headers).toMatchObject({ "x-content-type-options": "nosniff", "access-control-allow-origin": "*" });
    });

    test("knows the client and the URL that it asked for", async () => {
      const ip = "127.0.0.1";
      expect(JSON.parse((await ask(at("/who"))).text)).toEqual({
        ip,
        address: ip,
        hostname: ip,
        secure: false,
        originalUrl: `/${name}/who`,
      });
    });

    test.each([
      ["a length", '{"a":"é"}'],
      ["no length", ['{"a":', '"é"}']],
    ])("parses JSON sent with %s", async (_, body) => {
      expect(await ask(at("/json"), { method: "POST", headers: json, body })).toMatchObject({
        status: 201,
        text: '{"a":"é"}',
      });
    });

    test("takes a file through multer", async () => {
      const body = new FormData();
      body.set("title", "Notes");
      body.set("file", new File([new Uint8Array(300_000)], "notes.bin"));
      expect(await (await fetch(at("/upload"), { method: "POST", body })).json()).toEqual([
        "notes.bin",
        300_000,
        "Notes",
      ]);
    });

    test("serves files with express.static, and redirects under the mount prefix", async () => {
      expect((await ask(at("/files/digits.txt"))).text).toBe("0123456789");
      expect(await ask(at("/files/digits.txt"), { headers: { range: "bytes=2-4" } })).toMatchObject({
        status: 206,
        text: "234",
      });
      expect((await ask(at("/files/folder"))).headers.location).toBe(`/${name}/files/folder/`);
    });

    test("keeps an express-session", async () => {
      const first = await ask(at("/count"));
      const second = await ask(at("/count"), { headers: { cookie: first.headers["set-cookie"][0].split(";")[0] } });
      expect([first.text, second.text]).toEqual(["count 1", "count 2"]);
    });

    test("compresses once", async () => {
      expect(gunzipSync((await ask(at("/long"), gzip)).bytes).toString()).toBe("compress me ".repeat(500));
    });

    test("sends each cookie on its own line", async () => {
      expect((await ask(at("/cookies"))).headers["set-cookie"]).toEqual([
        expect.stringMatching(/^a=1;.*Wed, 18 May/),
        "b=2; Path=/",
      ]);
    });

    test("answers HEAD and a fresh copy with no body", async () => {
      const head = await ask(at("/users/7"), { method: "HEAD" });
      expect(head).toMatchObject({ status: 200, text: "" });
      expect(await ask(at("/users/7"), { headers: { "if-none-match": head.headers.etag } })).toMatchObject({
        status: 304,
        text: "",
      });
    });

    test("streams events that never end", async () => {
      for await (const chunk of await open(at("/events"))) return expect(chunk.toString()).toMatch(/^data: tick/);
      expect.unreachable();
    });

    test("passes on what it does not route, with the body that express.json read", async () => {
      const { text, headers } = await ask(at("/elsewhere"), { method: "POST", headers: json, body: '{ "a": 1 }' });
      expect([text, headers["x-content-type-options"]]).toEqual(['ours: { "a": 1 }', "nosniff"]);
    });

    test.each([
      ["malformed JSON", "/json", { method: "POST", headers: json, body: "{" }, 400],
      ["too much JSON", "/json", { method: "POST", headers: json, body: `[${"0,".repeat(60_000)}0]` }, 413],
      ["a file that sendFile lacks", "/missing", {}, 404],
    ])("gives %s the status of Express's own final handler", async (_, path, options, status) => {
      const answer = await ask(at(path), options);
      expect(answer).toMatchObject({ status, headers: { "access-control-allow-origin": "*" } });
      expect(answer.text).not.toMatch(/missing.txt|\bat .*:\d/);
    });

    test("throws an error that it does not handle", async () => {
      expect((await ask(at("/fail"))).text).toMatch(/^caught: Error: from Express/);
    });
  });

  describe.each(["members4", "members5"])("%s", (name) => {
    const at = (path) => `${server.url}/${name}${path}`;
    const returning = ({ headers }) => ({
      headers: { cookie: headers["set-cookie"].map((line) => line.split(";")[0]).join("; ") },
    });
    const signIn = (body) =>
      ask(at("/sign-in"), { method: "POST", headers: { "content-type": "application/x-www-form-urlencoded" }, body });

    test("keeps a cookie-session", async () => {
      const first = await ask(at("/visits"));
      expect([first.text, (await ask(at("/visits"), returning(first))).text]).toEqual(["visit 1", "visit 2"]);
    });

    test("signs in with passport", async () => {
      expect((await signIn("username=Ada&password=shut")).status).toBe(401);
      const admitted = await signIn("username=Ada&password=open");
      expect([admitted.status, (await ask(at("/me"), returning(admitted))).text]).toEqual([302, "Ada"]);
    });

    test("logs through morgan", async () => {
      await ask(at("/me"));
      expect((await ask(at("/log"))).text).toMatch(new RegExp(`^GET /${name}/me 200 6 127.0.0.1 [\\d.]+\\n$`));
    });

    test("gives up with connect-timeout, and logs that", async () => {
      expect((await ask(at("/slow"))).status).toBe(503);
      await expect.poll(server.output, { timeout: 5000 }).toContain(`GET /${name}/slow failed`);
    });
  });

  test("one sign-in serves Node middleware in several layers, and ours", async () => {
    const headers = { "content-type": "application/x-www-form-urlencoded" };
    const admitted = await ask(`${server.url}/split/sign-in`, {
      method: "POST",
      headers,
      body: "username=Ada&password=open",
    });
    const cookie = admitted.headers["set-cookie"].map((line) => line.split(";")[0]).join("; ");
    expect((await ask(`${server.url}/split/me`, { headers: { cookie } })).text).toBe("Welcome Ada");
    expect((await ask(`${server.url}/split/me`)).text).toBe("undefined undefined");
  });

  test("logs nothing when a client leaves an event stream", async () => {
    const before = server.output().length;
    (await open(`${server.url}/express5/events`)).destroy();
    await sleep(100);
    expect(server.output().slice(before)).not.toMatch(/aborted|failed/);
  });

  test("runs Koa", async () => {
    const { text, headers } = await ask(`${server.url}/koa/here`, { method: "POST", body: "sent" });
    expect(JSON.parse(text)).toEqual({ path: "/here", ip: "127.0.0.1", received: "sent" });
    expect(headers["set-cookie"]).toEqual(["koa=1; path=/; httponly"]);
  });

  test("applies helmet, cors and compression to the answer of our own layers", async () => {
    const { bytes, headers } = await ask(`${server.url}/wrapped`, gzip);
    expect(gunzipSync(bytes).toString()).toBe("compress me ".repeat(500));
    expect(headers).toMatchObject({ "x-frame-options": "SAMEORIGIN", "access-control-allow-origin": "*" });
    expect((await ask(`${server.url}/wrapped`, { method: "OPTIONS" })).status).toBe(204);
  });
});
