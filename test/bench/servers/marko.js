import { createRequire } from "node:module";
import Fastify from "fastify";
import { ITEMS, TITLE, WORLD_ITEMS, WORLD_TITLE } from "../data.js";
import { host, port, trustProxy } from "./setup.js";

const require = createRequire(import.meta.url);
require("@marko/compiler/register")({ translator: "marko/translator", optimize: true });
const page = require("./marko/page.marko").default;
const showing = (input) => (_request, reply) =>
  void reply.type("text/html; charset=utf-8").send(page.render(input).toString());

await Fastify({ trustProxy })
  .get("/page", showing({ title: TITLE, items: ITEMS }))
  .get("/world", showing({ title: WORLD_TITLE, items: WORLD_ITEMS }))
  .listen({ port, host });
