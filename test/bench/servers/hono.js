import { serve } from "@hono/node-server";
import { serveStatic } from "@hono/node-server/serve-static";
import { Hono } from "hono";
import { getCookie, setCookie } from "hono/cookie";
import { html } from "hono/html";
import * as iron from "iron-webcrypto";
import { ITEMS, MESSAGE, SECRET, TITLE } from "../data.js";
import { host, port } from "./setup.js";

const options = { ...iron.defaults, ttl: 86_400_000 };
const item = ({ id, name, note }) => html`<li><a href="/items/${id}">${name}</a><span>${note}</span></li>`;
const layout = (title, children) =>
  html`<!DOCTYPE html><html><head><title>${title}</title></head><body>${children}</body></html>`;

const app = new Hono()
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
