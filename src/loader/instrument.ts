// OpenTelemetry and Sentry patch a package when `require` loads it. So with the setting `instrument`, that file runs
// first, and the packages that it may patch are then loaded by `require`.
import { existsSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { UserError } from "../base/user-error.ts";
import { findPackage, rootModule } from "../compiler/folder.ts";
import { importModule } from "./modules/import.ts";
import { readSettings } from "./settings.ts";

export interface Instrumentation {
  readonly file: string;
  /** The installed packages that have an instrumentation installed, or that `external` names. */
  readonly packages: readonly string[];
}

/** Gives nothing unless the site's settings ask for it. */
export function findInstrumentation(root: string): Instrumentation | undefined {
  const { instrument, external } = readSettings(root);
  if (!instrument) return undefined;
  const file = rootModule(root, "instrument");
  if (!file) throw new UserError("package.json: utopia.instrument is on, but there is no instrument.ts beside app.ts.");
  const names = new Set([...external, ...instrumentedNames(root)]);
  return { file, packages: [...names].filter((name) => findPackage(root, name) && canRequire(root, name)) };
}

/** Runs the site's `instrument.ts` in this process. */
export async function runInstrumentation(root: string): Promise<void> {
  const instrumentation = findInstrumentation(root);
  if (!instrumentation) return;
  await importModule(pathToFileURL(instrumentation.file).href);
  await import("./patch-builtins.ts");
  const require = createRequire(join(root, "package.json"));
  for (const name of instrumentation.packages) require(name);
}

/** `pg`, for `@opentelemetry/instrumentation-pg`. */
function instrumentedNames(folder: string): string[] {
  const scope = join(folder, "node_modules", "@opentelemetry");
  const own = existsSync(scope)
    ? readdirSync(scope).flatMap((name) => /^instrumentation-(.+)/.exec(name)?.[1] ?? [])
    : [];
  return folder === dirname(folder) ? own : [...own, ...instrumentedNames(dirname(folder))];
}

function canRequire(root: string, name: string): boolean {
  try {
    return createRequire(join(root, "package.json")).resolve(name) !== name;
  } catch {
    return false;
  }
}
