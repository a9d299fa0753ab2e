import { serve } from "@hono/node-server";
import { serveStatic } from "@hono/node-server/serve-static";
import { Hono } from "hono";
import { compress } from "hono/compress";
import { getCookie, setCookie } from "hono/cookie";
import { html } from "hono/html";
import { NONCE, secureHeaders } from "hono/secure-headers";
import * as iron from "iron-webcrypto";
import { EVENTS, ITEMS, MESSAGE, PASSED_HEADERS, SECRET, TITLE } from "../data.js";
import { host, port } from "./setup.js";

const options = { ...iron.defaults, ttl: 86_400_000 };
const item = ({ id, name, note }) => html`<li><a href="/items/${id}">${name}</a><span>${note}</span></li>`;
const layout = (title, children) =>
  html`<!DOCTYPE html><html><head><title>${title}</title></head><body>${children}</body></html>`;

const passing =
  ([from, to]) =>
  async (context, next) => {
    const value = context.req.header(from);
    await next();
    context.res.headers.set(to, value);
  };
const first =
  {
    layers: PASSED_HEADERS.map(passing),
    secure: [secureHeaders({ contentSecurityPolicy: { scriptSrc: [NONCE] } }), compress()],
  }[process.env.EXTRA] ?? [];

const app = new Hono();
for (const middleware of first) app.use(middleware);
app
  .get("/events/:slug", (context) => {
    const event = EVENTS.get(context.req.param("slug"));
    return event ? context.html(layout(event.title, html`<ul>${event.items.map(item)}</ul>`)) : context.notFound();
  })
  .post("/api/upload", async (context) => {
    const { file } = await context.req.parseBody();
    return context.json({ name: file.name, size: (await file.arrayBuffer()).byteLength });
  })
  .get("/page", (context) => context.html(layout(TITLE, html`<ul>${ITEMS.map(item)}</ul>`)))
  .get("/api/json", (context) => context.json(MESSAGE))
  .get("/_static/*", serveStatic({ root: "site/public" }))
  .get("/account/read", async (context) =>
    context.json(await iron.unseal(getCookie(context, "session"), SECRET, options)),
  )
  .get("/account/write", async (context) => {
    setCookie(context, "session", await iron.seal({ name: "Ada" }, SECRET, options), {
      httpOnly: true,
      sameSite: "Lax",
    });
    return context.json({ name: "Ada" });
  });

serve({ fetch: app.fetch, port, hostname: host });
