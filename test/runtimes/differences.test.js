import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { ask, launchApp, open, openWebSocket } from "./client.js";
import { launch, runtimes, workerdHidesFailure } from "./launch.js";

/** The rows of docs/runtimes.md that no other suite asserts. */
describe.each(runtimes)("what is particular to %s", (runtime) => {
  let server;
  beforeAll(async () => {
    server = await launchApp(runtime, "server", { SECRET: "hush" });
  });
  afterAll(() => server?.stop());

  test("the environment or the bindings reach layers", async () => {
    expect((await ask(`${server.url}/secret`)).text).toBe("hush");
  });

  test("the globals are left alone", async () => {
    expect((await ask(`${server.url}/globals`)).text).toBe("true");
  });

  test("text is compressed unasked on Workers alone", async () => {
    const { headers } = await ask(`${server.url}/text`, { headers: { "accept-encoding": "gzip" } });
    expect(headers["content-encoding"]).toBe(runtime === "workerd" ? "gzip" : undefined);
  });

  test("a body sent with an offer of h2c is refused on Deno alone", async () => {
    const headers = { connection: "upgrade", upgrade: "h2c" };
    const answer = await ask(`${server.url}/echo`, { method: "POST", headers, body: "sent" });
    expect(answer).toMatchObject(runtime === "deno" ? { status: 400 } : { text: "sent" });
  });

  test("a body that fails midway looks whole under an old workerd alone", async () => {
    // A server of its own: wrangler may send the next GET down the connection that broke, and then holds it back.
    const own = await launchApp(runtime, "server");
    onTestFinished(own.stop);
    const outcome = await ask(`${own.url}/broken`).then(
      ({ text }) => text,
      () => "broken",
    );
    expect(outcome).toBe(runtime === "workerd" && workerdHidesFailure ? "half" : "broken");
  });

  test("a client that leaves goes unnoticed under wrangler alone", async () => {
    (await open(`${server.url}/endless/left`)).destroy();
    await sleep(100);
    await expect
      .poll(async () => (await ask(`${server.url}/seen/left`)).text)
      .toBe(runtime === "workerd" ? "waiting" : "aborted");
  });

  test.each(["/a/%2e%2e/who", "/a\\..\\who"])("the path %s is refused on Node and resolved elsewhere", async (path) => {
    expect((await ask(server.url, { path })).status).toBe(runtime === "node" ? 400 : 200);
  });
});

test.each([
  ["deno", 101],
  ["bun", 500],
])("without serve, a WebSocket on %s gets %i", async (runtime, status) => {
  const server = await launch(runtime, fileURLToPath(new URL("plain-app.js", import.meta.url)));
  onTestFinished(server.stop);
  const client = await openWebSocket(`${server.url}/chat/plain`);
  client.socket?.close();
  expect(client.status).toBe(status);
});
