// The routes that Hono serves on every host.
import { Hono } from "hono";
import { html } from "hono/html";
import { EVENTS, ITEMS, MESSAGE, PASSED_HEADERS, TITLE } from "../data.js";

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

export function appWith(first = process.env.EXTRA === "layers" ? PASSED_HEADERS.map(passing) : []) {
  const app = new Hono();
  for (const middleware of first) app.use(middleware);
  return app
    .get("/events/:slug", (context) => {
      const event = EVENTS.get(context.req.param("slug"));
      return event ? context.html(layout(event.title, html`<ul>${event.items.map(item)}</ul>`)) : context.notFound();
    })
    .get("/page", (context) => context.html(layout(TITLE, html`<ul>${ITEMS.map(item)}</ul>`)))
    .get("/api/json", (context) => context.json(MESSAGE))
    .post("/api/sign-up", async (context) => context.json({ name: (await context.req.parseBody()).name }));
}
