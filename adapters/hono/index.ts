export { fromHono } from "./from-hono.ts";
export { toHono } from "./to-hono.ts";
