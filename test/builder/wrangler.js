import { join } from "node:path";
import { ROOT, run } from "../cli/command.js";
import { folderWith } from "../sites.js";

/** Ends inside `[assets]`. */
export const WRANGLER_TOML = `name = "test"
main = "dist/worker.js"
compatibility_date = "2026-04-01"
compatibility_flags = ["nodejs_compat"]

[assets]
directory = "dist/assets"
binding = "ASSETS"
run_worker_first = true
`;

/** All of a deploy but the upload. */
export function dryRun(cwd) {
  const wrangler = join(ROOT, "node_modules/wrangler/wrangler-dist/cli.js");
  const scratch = folderWith();
  return run(process.execPath, [wrangler, "deploy", "--dry-run", "--outdir", scratch], {
    cwd,
    env: { WRANGLER_LOG_PATH: scratch, NO_COLOR: "1" },
  });
}
