import { existsSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { readPort } from "../../../adapters/node/launch.ts";
import { UserError } from "../../base/user-error.ts";
import { siteRoot } from "../../compiler/folder.ts";
import { throwWithLocation } from "../../loader/option-error.ts";
import { readCount, readParameters } from "../command.ts";
import { environmentOf } from "../environment.ts";
import { buildApart } from "../serve/build-apart.ts";
import { type Release, supervise } from "../serve/cluster.ts";

export const help = `Usage: utopia start [dir] [options]

  --port N         default: PORT, or 3000
  --host NAME      default: HOST, or localhost; 0.0.0.0 lets other machines in
  --trust-proxy    believe X-Forwarded-* headers; only behind a proxy that sets them
  --no-build       serve the dist/ that is there
  --workers N      run N processes: a dead one is replaced, and SIGHUP reloads them all
  --pid-file FILE  with --workers, where to write the process id; FILE.status says how each reload ended

The site's .env is read. SIGTERM lets requests in flight finish.`;

const OPTIONS = {
  port: { type: "string" },
  host: { type: "string" },
  "trust-proxy": { type: "boolean" },
  "no-build": { type: "boolean" },
  workers: { type: "string" },
  "pid-file": { type: "string" },
} as const;

export async function run(parameters: string[]): Promise<undefined> {
  const { values, positionals } = readParameters(parameters, OPTIONS, 1);
  if (values.port !== undefined) process.env.PORT = String(readPort(values.port));
  if (values.host) process.env.HOST = values.host;
  if (values["trust-proxy"]) process.env.TRUST_PROXY = "1";
  if (values["pid-file"] && !values.workers)
    throw new UserError("--pid-file needs --workers, as only that can reload.");

  /** The folder is looked up afresh each time, as it may be a link that now leads to another release. */
  async function prepare(): Promise<Release> {
    const root = siteRoot(positionals[0] ?? ".");
    if (!values["no-build"]) await buildApart(root);
    const entry = join(root, "dist", "server.js");
    if (!existsSync(entry)) throw new UserError(`There is no ${entry}. Run utopia build, or leave out --no-build.`);
    return { entry, env: { NODE_ENV: "production", ...environmentOf(root) } };
  }

  if (values.workers) return supervise(readCount(values.workers, "--workers", 256), prepare, values["pid-file"]);
  const { entry, env } = await prepare();
  Object.assign(process.env, env);
  process.setSourceMapsEnabled(true);
  await import(pathToFileURL(entry).href).catch((error) => throwWithLocation(error, join(entry, "../..")));
}
