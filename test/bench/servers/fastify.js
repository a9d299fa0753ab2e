import { resolve } from "node:path";
import formbody from "@fastify/formbody";
import multipart from "@fastify/multipart";
import secureSession from "@fastify/secure-session";
import fastifyStatic from "@fastify/static";
import Fastify from "fastify";
import pug from "pug";
import { EVENTS, ITEMS, MESSAGE, PASSED_HEADERS, SECRET, TITLE, WORLD_ITEMS, WORLD_TITLE } from "../data.js";
import { host, port, trustProxy } from "./setup.js";

const render = pug.compileFile("servers/page.pug", { compileDebug: false, self: true });
const show = (reply, locals) => void reply.type("text/html; charset=utf-8").send(render(locals));
const answers = (properties) => ({ schema: { response: { 200: { type: "object", properties } } } });
const message = answers({
  message: { type: "string" },
  id: { type: "integer" },
  tags: { type: "array", items: { type: "string" } },
});
const named = answers({ name: { type: "string" } });

const app = Fastify({ trustProxy });
for (const [from, to] of process.env.EXTRA === "layers" ? PASSED_HEADERS : [])
  app.addHook("onSend", async (request, reply) => void reply.header(to, request.headers[from]));

// Each plugin is in a scope of its own, so that no route pays for another's.
await app
  .get("/page", (_request, reply) => show(reply, { title: TITLE, items: ITEMS }))
  .get("/world", (_request, reply) => show(reply, { title: WORLD_TITLE, items: WORLD_ITEMS }))
  .get("/events/:slug", ({ params }, reply) => {
    const event = EVENTS.get(params.slug);
    return event ? show(reply, event) : reply.callNotFound();
  })
  .register(async (scope) => {
    await scope.register(formbody);
    scope.post("/api/sign-up", named, ({ body }, reply) => void reply.send({ name: body.name }));
  })
  .register(async (scope) => {
    await scope.register(multipart);
    scope.post("/api/upload", async (request) => {
      const file = await request.file();
      return { name: file.filename, size: (await file.toBuffer()).length };
    });
  })
  .get("/api/json", message, (_request, reply) => void reply.send(MESSAGE))
  .register(async (scope) => scope.register(fastifyStatic, { root: resolve("site/public"), maxAge: 7_200_000 }))
  .register(async (scope) => {
    await scope.register(secureSession, { key: Buffer.from(SECRET.slice(0, 32)), cookie: { path: "/" } });
    scope.get("/account/read", named, (request, reply) => void reply.send({ name: request.session.get("name") }));
    scope.get("/account/write", named, (request, reply) => {
      request.session.set("name", "Ada");
      reply.send({ name: "Ada" });
    });
  })
  .listen({ port, host });
