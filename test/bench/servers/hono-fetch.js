// Hono on Deno, Bun and workerd.
import { appWith } from "./hono-app.js";

const { fetch } = appWith();
const address = { port: Number(process.env.PORT), hostname: "127.0.0.1" };
globalThis.Deno?.serve(address, fetch);

export default globalThis.Bun ? { ...address, fetch } : { fetch };
