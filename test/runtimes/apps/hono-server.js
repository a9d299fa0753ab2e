import { randomBytes } from "node:crypto";
import { Hono } from "hono";
import { createApp, errorPages, getSession, redirects, session, upgradeWebSocket } from "utopia-fetch";
import { toHono } from "utopia-fetch/hono";
import { serve } from "utopia-fetch/node";

// Without a secret of your own, sessions last only as long as the process.
const secret = process.env.UTOPIA_SESSION_SECRET ?? randomBytes(32).toString("hex");

const pages = { "/welcome": "<h1>Welcome to the guide</h1>", "/not-found": "<h1>The guide has no such page</h1>" };

const guide = createApp(redirects({ "/": "/welcome" }), errorPages({ 404: "/not-found" }), (request, next) => {
  const page = pages[new URL(request.url).pathname];
  return page ? new Response(page, { headers: { "content-type": "text/html; charset=utf-8" } }) : next();
});

const hono = new Hono();

// One layer as middleware for Hono's own routes.
hono.use(toHono(session({ secret })));
hono.get("/", async (c) => {
  const visitor = await getSession(c.req.raw);
  visitor.set("visits", (visitor.get("visits") ?? 0) + 1);
  return c.json({ visits: visitor.get("visits") });
});
hono.get("/echo", (c) => upgradeWebSocket(c.req.raw, { message: (socket, message) => socket.send(message) }));

// A whole app under a prefix. What it does not answer reaches the route below it.
hono.use("/guide/*", toHono(guide));
hono.get("/guide/version", (c) => c.json({ version: 1 }));

const server = await serve(hono, { port: Number(process.env.PORT ?? 3000), host: process.env.HOST });
console.log(`Listening on ${server.url}`);
