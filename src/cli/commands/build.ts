import { relative } from "node:path";
import { UserError } from "../../base/user-error.ts";
import { build } from "../../bundler/build.ts";
import { siteRoot } from "../../compiler/folder.ts";
import { readParameters } from "../command.ts";
import { paint, withProgress } from "../terminal.ts";

export const help = `Usage: utopia build [dir]

Writes these into the site's dist/. A build that fails leaves the previous one whole.
  server.js   run it with node, deno or bun; it reads PORT, HOST, TRUST_PROXY, KEEP_ALIVE_TIMEOUT and BODY_TIMEOUT
  worker.js   for Cloudflare Workers, unless the site needs a package that exists only for Node
  site.js     the compiled site, for an entry of your own
  assets/     the site's files, which all three need
  files/      copies of the files that the site's code reads`;

export async function run(parameters: string[]): Promise<number> {
  const root = siteRoot(readParameters(parameters, {}, 1).positionals[0] ?? ".");
  const started = performance.now();
  const { dist, notes, noWorker } = await withProgress((report) => build(root, "production", report));
  for (const note of notes) console.log(`${paint("yellow", "note")} ${note}`);
  // wrangler sets this for the build that it runs. It would go on to say only that a file is missing.
  if (noWorker && process.env.WRANGLER_COMMAND) throw new UserError(noWorker);
  if (noWorker) console.log(`${paint("yellow", "note")} ${noWorker}`);
  console.log(
    `${paint("green", "Built")} ${relative(".", dist)} in ${((performance.now() - started) / 1000).toFixed(1)} s`,
  );
  return 0;
}
