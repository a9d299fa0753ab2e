import { fileURLToPath } from "node:url";
import { describe, expect, onTestFinished, test } from "vitest";
import { ask, openWebSocket } from "../runtimes/client.js";
import { launch } from "../runtimes/launch.js";

describe.each(["node", "deno", "bun"])("on %s", (runtime) => {
  async function start(name) {
    const server = await launch(runtime, fileURLToPath(new URL(`../runtimes/apps/${name}-server.js`, import.meta.url)));
    onTestFinished(server.stop);
    return server.url;
  }

  test("a Hono server counts visits, mounts an app and echoes", async () => {
    const url = await start("hono");
    const cookie = (await ask(url)).headers["set-cookie"][0].split(";")[0];
    expect((await ask(url, { headers: { cookie } })).text).toBe('{"visits":2}');
    expect(await (await fetch(`${url}/guide/`)).text()).toMatch(/Welcome/);
    expect((await ask(`${url}/guide/version`)).text).toBe('{"version":1}');
    expect(await ask(`${url}/guide/none`, { headers: { accept: "text/html" } })).toMatchObject({
      status: 404,
      text: expect.stringMatching(/no such page/),
    });

    const { socket, messages } = await openWebSocket(`${url}/echo`);
    socket.send("again");
    await expect.poll(() => messages).toEqual(["again"]);
    socket.close();
  });

  test("an Express server answers from the old app and from the new layers", async () => {
    const url = await start("express");
    const headers = { "content-type": "application/json" };
    expect((await ask(`${url}/api/notes`, { method: "POST", headers, body: '{"text":"hi"}' })).status).toBe(201);
    expect(await (await fetch(`${url}/v1/notes`)).json()).toEqual([{ id: 1, text: "hi" }]);
    expect((await ask(`${url}/status`)).text).toBe('{"status":"ok"}');
  });
});
