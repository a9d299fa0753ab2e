// How each contender is started on each host.
import { join } from "node:path";
import { buildSync } from "esbuild";
import { HERE, start } from "./measure.js";

export const OURS = "site/dist/server.js";

/** Hono 5, and the newest Astro and Marko, need Node 22. */
export const IS_NEW_NODE = Number.parseInt(process.versions.node, 10) >= 22;

const ON_NODE = {
  ours: OURS,
  "ours with fromNode": "servers/ours-loaded.js",
  "Fastify + Pug": "servers/fastify.js",
  Fastify: "servers/fastify.js",
  "@fastify/secure-session": "servers/fastify.js",
  "Fastify + Marko": "servers/marko.js",
  Astro: "servers/astro.js",
  "Hono + @kitajs/html": "servers/kita.js",
  Hono: "servers/hono.js",
  "Hono + iron-webcrypto": "servers/hono.js",
  "ours in Hono": "servers/hono-middleware.js",
  "Hono's own": "servers/hono-middleware.js",
  sirv: "servers/sirv.js",
  Express: "servers/express.js",
  "bare node:http": "servers/bare.js",
};

export const canRun = (name) => IS_NEW_NODE || !/Astro|Marko/.test(name);

/** `extra` names the layers that the server adds for a job. */
export function startContender(name, { host = "node", extra = "", scratch }) {
  const env = { EXTRA: name === "ours in Hono" ? `ours ${extra}` : extra };
  let entry = ON_NODE[name];
  if (host !== "node" && name === "Hono") entry = "servers/hono-fetch.js";
  else if (name === "by hand") entry = "servers/by-hand.js";
  else if (host === "workerd") entry = "site/dist/worker.js";
  if (name.includes("Hono") || host === "workerd") entry = bundle(entry, host, env, scratch);
  return start(entry, { runtime: host === "workerd" ? "bare workerd" : host, env });
}

let bundles = 0;

/** A bundle has one copy of Hono, the newest that its host can run. workerd is given no environment. */
function bundle(entry, host, env, scratch) {
  const outfile = join(scratch, `bundle-${bundles++}.mjs`);
  buildSync({
    entryPoints: [join(HERE, entry)],
    absWorkingDir: HERE,
    outfile,
    bundle: true,
    format: "esm",
    platform: "node",
    alias: { hono: host === "node" && !IS_NEW_NODE ? "hono" : "hono5" },
    define: { "process.env.EXTRA": JSON.stringify(env.EXTRA) },
  });
  return outfile;
}
