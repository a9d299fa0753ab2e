// The same site and stack, with one kind of shared state in it.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { serve } from "../../../dist/adapters/node/index.js";
import { loadSite } from "../../../dist/src/bundler/index.js";
import { cache, createApp, rateLimit, staticFiles } from "../../../dist/src/index.js";
import { CLIENTS } from "../../stores/apps/open.js";
import { host, port } from "./setup.js";

const site = await loadSite(fileURLToPath(new URL("../site", import.meta.url)));
const { stackWith } = await import("../site/app.js");
const file = readFileSync(new URL("../site/public/_static/file.txt", import.meta.url));
const headers = { "content-type": "text/plain; charset=utf-8", "cache-control": "public, max-age=7200" };

const apps = {
  plain: () => stackWith(site, {}),
  limit: () => stackWith(site, { first: [rateLimit({ limit: 1e9, window: 60 })] }),
  session: async () => stackWith(site, { store: (await CLIENTS.redis(process.env.PLACE)).open() }),
  file: () => createApp(staticFiles(site.public, { cacheControl: headers["cache-control"] })),
  hit: () => createApp(cache(), () => new Response(file, { headers })),
};

await serve(await apps[process.env.EXTRA](), { port, host });
