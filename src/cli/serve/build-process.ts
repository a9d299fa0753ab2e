// Builds the site in the folder that is its argument, and sends the process that started it the reason if that fails.
import { guardOutput } from "../../base/log.ts";
import { formatError } from "../../base/user-error.ts";
import { build } from "../../bundler/build.ts";
import { withProgress } from "../terminal.ts";

guardOutput();
process.on("disconnect", () => process.exit(1));
try {
  await withProgress((report) => build(process.argv[2] ?? ".", "production", report));
  process.exit(0);
} catch (error) {
  process.send?.(formatError(error), () => process.exit(1));
}
