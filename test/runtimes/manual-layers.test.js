import { readFileSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ROOT } from "../cli/command.js";
import { install } from "../mapper/project.js";
import { folderWith } from "../sites.js";
import { ask } from "./client.js";
import { launch, runtimes } from "./launch.js";

const samples = readFileSync(join(ROOT, "docs/layers.md"), "utf8").matchAll(
  /^```ts\n\/\/ (lib\/[\w-]+)\.ts\n(.*?)^```/gms,
);

/** The header `x-host` says whether the layers run alone, in Hono or in Express. The last route is the host's own. */
const APP = `import express from "express";
import { Hono } from "hono";
import { compose, createApp } from "utopia-fetch";
import { toHono } from "utopia-fetch/hono";
import { createKey } from "utopia-fetch/layer";
import { fromNode, toNode } from "utopia-fetch/node";
import { guard } from "./lib/guard.js";
import { REQUEST_ID, requestId } from "./lib/request-id.js";
import { retry } from "./lib/retry.js";

const TRIED = createKey("tried");
let attempts = 0;
async function inner(request, next) {
  if (request.url.endsWith("/id")) return new Response(REQUEST_ID.get(request));
  if (request.url.endsWith("/error")) throw new Error("expected");
  if (!request.url.endsWith("/flaky")) return next();
  const text = TRIED.get(request) ? "leaked" : "fresh";
  TRIED.set(request, true);
  return new Response(text, { status: attempts++ % 2 === 0 ? 503 : 200 });
}
const layers = compose(requestId, guard("/admin", (request) => request.headers.has("x-staff")), retry, inner);
const statusOf = (path) => (path.endsWith("/busy") ? 503 : 201);
const hosts = {
  alone: createApp(layers, (request) => new Response("route", { status: statusOf(request.url) })),
  Hono: new Hono().use(toHono(layers)).all("*", (c) => c.text("route", statusOf(c.req.path))),
  Express: createApp(fromNode(express().use(toNode(layers)).use((req, res) => res.status(statusOf(req.path)).send("route")))),
};
export default { fetch: (request, ...rest) => hosts[request.headers.get("x-host")].fetch(request, ...rest) };`;

const folder = install(
  folderWith({
    ...Object.fromEntries(
      Array.from(samples, ([, name, code]) => [`${name}.js`, transformSync(code, { loader: "ts" }).code]),
    ),
    "package.json": '{ "type": "module" }',
    "app.js": APP,
    "server.js": `import { serve } from "utopia-fetch/node"; import app from "./app.js";
      await serve(app, { port: Number(process.env.PORT), host: process.env.HOST });`,
  }),
  "express",
  "hono",
);

describe.each(runtimes)("the manual's layers on %s", (runtime) => {
  let server;
  beforeAll(async () => {
    server = await launch(runtime, join(folder, runtime === "workerd" ? "app.js" : "server.js"), { cwd: folder });
  });
  afterAll(() => server?.stop());

  describe.each(["alone", "Hono", "Express"])("%s", (host) => {
    const get = (path, headers) => ask(server.url, { path, headers: { "x-host": host, ...headers } });

    test("the request id is known below, and is on every response", async () => {
      const [own, ...others] = [await get("/id"), await get("/route"), await get("/error")];
      expect(own.headers["x-request-id"]).toBe(own.text);
      const anId = expect.stringMatching(/^[\da-f-]{36}$/);
      expect(others.map(({ status, headers }) => [status, headers["x-request-id"]])).toEqual([
        [201, anId],
        [500, anId],
      ]);
    });

    test("the guard covers each spelling of its folder, and nothing else", async () => {
      for (const path of ["/admin", "/admin/a", "/%61dmin/a"])
        expect((await get(path)).headers.location).toBe("/sign-in");
      expect([(await get("/admin/a", { "x-staff": "1" })).status, (await get("/administer")).status]).toEqual([
        201, 201,
      ]);
    });

    test("the retry starts afresh, and keeps the first answer if it cannot do better", async () => {
      expect(await get("/flaky")).toMatchObject({ status: 200, text: "fresh" });
      expect(await get("/busy")).toMatchObject({ status: 503, text: "route" });
    });
  });
});
