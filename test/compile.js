// Builds the package before the quick tier runs, and in watch mode before each later run.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

const TSC = fileURLToPath(new URL("../node_modules/typescript/bin/tsc", import.meta.url));

export default function setup(project) {
  function compile() {
    const { status } = spawnSync(process.execPath, [TSC], { cwd: project.config.root, stdio: "inherit" });
    // tsc emits in spite of type errors, so a watcher can show them and go on.
    if (status !== 0 && !project.vitest.config.watch) throw new Error("tsc has found errors.");
  }
  compile();
  project.onTestsRerun(compile);
}
