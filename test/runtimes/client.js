import { once } from "node:events";
import { existsSync } from "node:fs";
import { request } from "node:http";
import { connect } from "node:net";
import { buffer } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { WebSocket } from "ws";
import { launch } from "./launch.js";

/** Starts a module of `apps/`: as a worker on workerd, and under `serve` elsewhere. */
export function launchApp(runtime, name, env = {}) {
  const app = new URL(`apps/${name}.js`, import.meta.url);
  const configuration = new URL(`apps/${name}.toml`, import.meta.url);
  if (runtime === "bare workerd") return launch(runtime, fileURLToPath(app));
  if (runtime === "workerd")
    return launch(runtime, fileURLToPath(existsSync(configuration) ? configuration : app), { env });
  return launch(runtime, fileURLToPath(new URL("serve-app.js", import.meta.url)), { env: { ...env, APP: app.href } });
}

/** Resolves to Node's response as soon as its head arrives. A body that is an array is sent with no length. */
export async function open(url, { body, ...options } = {}) {
  const outgoing = request(url, { agent: false, ...options });
  if (Array.isArray(body)) for (const chunk of body) outgoing.write(chunk);
  outgoing.end(Array.isArray(body) ? undefined : body);
  // A connection that breaks after the head fails the response as well, which is where a test looks.
  outgoing.on("error", () => {});
  return (await once(outgoing, "response"))[0];
}

/** One exchange, with the body as it came over the wire: `fetch` would inflate it. */
export async function ask(url, options) {
  const incoming = await open(url, options);
  const bytes = await buffer(incoming);
  return { status: incoming.statusCode, headers: incoming.headers, bytes, text: bytes.toString() };
}

/** Writes all of `parts` before it reads anything, and resolves to the first bytes of the answer. */
export async function askRaw(port, ...parts) {
  const socket = connect(port, "127.0.0.1").on("error", () => {});
  for (const part of parts) {
    await new Promise((resolve, reject) => {
      if (typeof part === "number") setTimeout(resolve, part);
      else socket.write(part, (error) => (error ? reject(error) : resolve()));
    });
  }
  const [answer] = await once(socket, "data");
  socket.destroy();
  return answer.toString();
}

/** Resolves to the handshake's status and headers, and, if it succeeded, the socket, its messages and its end. */
export function openWebSocket(url, { protocols, ...options } = {}) {
  const socket = new WebSocket(url.replace("http", "ws"), protocols, options);
  const messages = [];
  socket.on("message", (data, binary) => messages.push(binary ? [...data] : data.toString()));
  const closed = new Promise((resolve) => socket.on("close", (code, reason) => resolve([code, reason.toString()])));
  return new Promise((resolve, reject) => {
    socket.on("error", reject);
    socket.on("upgrade", ({ headers }) =>
      socket.on("open", () => resolve({ status: 101, headers, socket, messages, closed })),
    );
    socket.on("unexpected-response", (_request, response) => {
      const { statusCode: status, headers } = response;
      buffer(response).then((bytes) => resolve({ status, headers, text: bytes.toString() }), reject);
    });
  });
}
