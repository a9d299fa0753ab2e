import { gunzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ask, launchApp, openWebSocket } from "./client.js";
import { runtimes } from "./launch.js";

describe.each(runtimes)("a Hono app on %s", (runtime) => {
  let server;
  beforeAll(async () => {
    server = await launchApp(runtime, "guests");
  });
  afterAll(() => server?.stop());
  const post = async (path) => (await ask(server.url + path, { method: "POST", body: "sent" })).text;

  test("gets the body that a mounted app passed on", async () => {
    expect(await post("/passed/on")).toBe("hono: sent");
  });

  test("carries a body through toHono, fromHono, fromRack and toRack", async () => {
    expect(await post("/inner/rack")).toBe("ours: sent");
  });

  test("sends a Rack app's compressed body as it is", async () => {
    const { bytes } = await ask(`${server.url}/inner/packed`, { headers: { "accept-encoding": "gzip" } });
    expect(gunzipSync(bytes).toString()).toBe("packed once");
  });

  test("lets a layer accept a WebSocket", async () => {
    const { socket, messages, headers } = await openWebSocket(`${server.url}/socket/here`);
    await expect.poll(() => messages).toEqual(["open"]);
    socket.close();
    expect(headers["x-hono"]).toBe("1");
  });
});
