import { controller, createApp, exceptions, moved } from "utopia-fetch";
import { fromNode, serve } from "utopia-fetch/node";
import { legacy } from "./express-legacy.js";

const app = createApp(
  exceptions(),
  moved("/v1", "/api"),
  fromNode(legacy),
  // What Express does not route comes here, so routes can move over one at a time.
  controller().get("status", ({ succeed }) => succeed({ status: "ok" })),
);

const server = await serve(app, { port: Number(process.env.PORT ?? 3000), host: process.env.HOST });
console.log(`Listening on ${server.url}`);
