import { gzipSync } from "node:zlib";
import { Hono } from "hono";
import { createApp, mount, session, upgradeWebSocket } from "utopia-fetch";
import { fromHono, toHono } from "utopia-fetch/hono";
import { fromRack, toRack } from "utopia-fetch/rack";

const echo = async (request) => new Response(`ours: ${await request.text()}`);
const stamp = (context, next) => next().then(() => context.header("x-hono", "1"));
const packed = () => [200, { "content-type": "text/plain", "content-encoding": "gzip" }, gzipSync("packed once")];

const hono = new Hono();
hono.use(stamp, toHono(session({ secret: "0123456789abcdef".repeat(4) })));
hono.use("/passed/*", toHono(createApp()));
hono.post("/passed/on", async (context) => context.text(`hono: ${await context.req.text()}`));
hono.use(
  "/inner/*",
  toHono(
    createApp(
      fromHono(new Hono().use(stamp)),
      mount("/rack", fromRack(toRack(echo))),
      mount("/packed", fromRack(packed)),
    ),
  ),
);
hono.use(
  "/socket/*",
  toHono((request) => upgradeWebSocket(request, { open: (socket) => socket.send("open") })),
);

export default hono;
