import { relative } from "node:path";
import { build } from "../../builder/build.ts";
import { siteRoot } from "../../compiler/folder.ts";
import { readParameters } from "../command.ts";
import { paint, withProgress } from "../terminal.ts";

export const help = `Usage: utopia build [dir]

Writes these into the site's dist/. A build that fails leaves the previous one whole.
  server.js   run it with node, deno or bun; it reads PORT, HOST, TRUST_PROXY and KEEP_ALIVE_TIMEOUT
  worker.js   for Cloudflare Workers
  site.js     the compiled site, for an entry of your own
  assets/     the site's files, which all three need`;

export async function run(parameters: string[]): Promise<number> {
  const root = siteRoot(readParameters(parameters, {}, 1).positionals[0] ?? ".");
  const started = performance.now();
  const { dist, prune } = await withProgress((report) => build(root, "production", report));
  prune();
  console.log(
    `${paint("green", "Built")} ${relative(".", dist)} in ${((performance.now() - started) / 1000).toFixed(1)} s`,
  );
  return 0;
}
