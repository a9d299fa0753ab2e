import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ask, launchApp } from "./client.js";
import { runtimes } from "./launch.js";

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

  test("the globals are replaced on Node alone", async () => {
    expect((await ask(`${server.url}/globals`)).text).toBe(String(runtime !== "node"));
  });

  test("text is compressed unasked on Workers alone", async () => {
    const { headers } = await ask(`${server.url}/text`, { headers: { "accept-encoding": "gzip" } });
    expect(headers["content-encoding"]).toBe(runtime === "workerd" ? "gzip" : undefined);
  });

  test.each(["/a/%2e%2e/who", "/a\\..\\who"])("the path %s is refused on Node and resolved elsewhere", async (path) => {
    expect((await ask(server.url, { path })).status).toBe(runtime === "node" ? 400 : 200);
  });
});
