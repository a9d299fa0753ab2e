import app from "./apps/websocket.js";

const address = { port: Number(process.env.PORT), hostname: process.env.HOST };
if (globalThis.Deno) Deno.serve(address, app.fetch);
else Bun.serve({ ...address, fetch: app.fetch });
