import { Elysia } from "elysia";
import { H3 } from "h3";
import { Hono } from "hono";
import { css, Style } from "hono/css";
import { jsx, Suspense } from "hono/jsx";
import { renderToReadableStream, StreamingContext } from "hono/jsx/streaming";
import { createApp, getNonce, mount, redirects, securityHeaders } from "utopia-fetch";
import { toHono } from "utopia-fetch/hono";
import { expect, test } from "vitest";
import { ask } from "../sites.js";

const docs = createApp(mount("/docs", redirects({ "/": "/welcome", "/old": "/new" })));

test.each([
  ["h3", new H3().all("/docs/**", (event) => docs.fetch(event.req))],
  [
    "Elysia",
    new Elysia()
      .all("/docs", ({ request }) => docs.fetch(request))
      .all("/docs/*", ({ request }) => docs.fetch(request)),
  ],
])("redirects keep their prefix under %s", async (_, host) => {
  expect((await ask(host, "/docs/old")).headers.get("location")).toBe("/docs/new");
  expect((await ask(host, "/docs")).headers.get("location")).toBe("/docs/welcome");
});

test("the inline scripts and styles of Hono's JSX take the nonce", async () => {
  const Slow = async () => jsx("p", { class: css`color: red` }, "late");
  const hono = new Hono().use(toHono(securityHeaders())).get("/", (c) => {
    const nonce = getNonce(c.req.raw);
    const body = [jsx(Style, { nonce }), jsx(Suspense, { fallback: "wait" }, jsx(Slow, {}))];
    const page = jsx(StreamingContext, { value: { scriptNonce: nonce } }, ...body);
    return c.body(renderToReadableStream(page), { headers: { "content-type": "text/html" } });
  });
  const response = await ask(hono, "/");
  const [, nonce] = /'nonce-([^']+)'/.exec(response.headers.get("content-security-policy"));
  const tags = (await response.text()).match(/<(?:script|style)[^>]*>/g);
  expect(tags.length).toBeGreaterThan(1);
  expect(tags.filter((tag) => !tag.includes(`nonce="${nonce}"`))).toEqual([]);
});
