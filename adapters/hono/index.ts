export { fromHono } from "./from-hono.ts";
export { type ToHonoOptions, toHono } from "./to-hono.ts";
