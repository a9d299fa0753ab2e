import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { ask, launchApp, openWebSocket } from "./client.js";
import { runtimes } from "./launch.js";

const GREETING = "hello 127.0.0.1";
const patiently = (read) => expect.poll(read, { timeout: 5000 });

async function connect(server, path, options) {
  const client = await openWebSocket(server.url + path, options);
  onTestFinished(() => client.socket?.close());
  return client;
}

describe.each(runtimes)("upgradeWebSocket on %s", (runtime) => {
  let server;
  beforeAll(async () => {
    server = await launchApp(runtime, "websocket");
  });
  afterAll(() => server?.stop());
  const closes = (key) => patiently(async () => JSON.parse((await ask(`${server.url}/closes/${key}`)).text));

  test("carries text and bytes both ways", async () => {
    const { socket, messages } = await connect(server, "/chat/echo");
    socket.send("größe");
    socket.send(Uint8Array.of(0, 255));
    await patiently(() => messages).toEqual([GREETING, "größe", [0, 255]]);
  });

  test("sends in the handshake what the layers above added to a copy", async () => {
    const { headers } = await connect(server, "/chat/headers");
    expect(headers["x-status-seen"]).toBe("204");
    expect(headers["set-cookie"]).toEqual(["a=1", "b=2; Expires=Wed, 18 May 2033 03:33:20 GMT"]);
  });

  test("sends the refusal of a layer above", async () => {
    expect(await connect(server, "/chat/refused?refuse")).toMatchObject({ status: 401, text: "members only" });
    await closes("refused").toEqual([]);
  });

  test("answers 404 where nothing takes the handshake, and 426 to a plain request", async () => {
    expect((await connect(server, "/nowhere")).status).toBe(404);
    expect((await ask(`${server.url}/chat/plain`)).status).toBe(426);
  });

  test.each([
    ["own", "https://other.example", 403],
    ["own", "http://127.0.0.1:1", 403],
    ["own", "null", 403],
    ["own", undefined, 101],
    ["friends", "https://friend.example", 101],
    ["friends", "https://other.example", 403],
    ["public", "https://other.example", 101],
  ])("with %s origins, a page of %s gets %i", async (key, origin = server.url, status) => {
    expect((await connect(server, `/chat/${key}`, { origin })).status).toBe(status);
  });

  test("agrees on the server's best subprotocol", async () => {
    const { socket, messages } = await connect(server, "/chat/protocols", { protocols: ["chat.v1", "chat.v2"] });
    expect(socket.protocol).toBe("chat.v2");
    await patiently(() => messages).toEqual([`${GREETING} chat.v2`]);
  });

  test("agrees to no subprotocol that it does not offer", async () => {
    await expect(connect(server, "/chat/protocols", { protocols: ["other"] })).rejects.toThrow("no subprotocol");
  });

  test("tells the handler, once, how the client closed", async () => {
    const { socket, closed } = await connect(server, "/chat/polite");
    socket.close(4000, "bye");
    expect((await closed)[0]).toBe(4000);
    await closes("polite").toEqual([[4000, "bye"]]);
  });

  test("tells the handler of a connection that broke", async () => {
    (await connect(server, "/chat/broken")).socket.terminate();
    await closes("broken").toEqual([[1006, expect.any(String)]]);
  });

  test("closes from the server's side, and drops what is sent afterwards", async () => {
    const { socket, closed, messages } = await connect(server, "/chat/asked");
    socket.send("leave");
    expect(await closed).toEqual([4001, "as asked"]);
    expect(messages).toEqual([GREETING]);
    await closes("asked").toEqual([[4001, "as asked"]]);
  });

  test("logs a handler's error and closes with 1011", async () => {
    const { socket, closed } = await connect(server, "/chat/failing");
    socket.send("fail");
    expect((await closed)[0]).toBe(1011);
    await patiently(server.output).toMatch(/handler failed/);
  });
});

test.each(["node", "deno", "bun"])(
  "a server that closes on %s tells its WebSockets that it is going away",
  async (runtime) => {
    const server = await launchApp(runtime, "websocket", { TRUST_PROXY: "1" });
    onTestFinished(server.stop);
    const headers = { "x-forwarded-host": "example.com", "x-forwarded-proto": "https" };
    const { closed } = await connect(server, "/chat/closing", { headers, origin: "https://example.com" });
    expect(await server.stop()).toBe(0);
    expect((await closed)[0]).toBe(1001);
  },
);
