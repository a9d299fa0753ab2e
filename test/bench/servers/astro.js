import "./setup.js";

await import("./astro/dist/server/entry.mjs");
