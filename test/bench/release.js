// Released code, from the git history, for the parts that run it.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { HERE } from "./measure.js";

const LAST_RELEASE = "322e465";
const ROOT = join(HERE, "../..");

/** Writes a path of a commit into a folder. */
export function extract(commit, path, folder) {
  const input = execFileSync("git", ["archive", commit, path], { cwd: ROOT, maxBuffer: 2 ** 28 });
  execFileSync("tar", ["-xC", folder], { input });
}

/** Installs and builds the last release below `scratch`, with its benchmark's site, and gives its folder. */
export function releaseIn(scratch) {
  const cwd = join(scratch, "release");
  if (existsSync(cwd)) return cwd;
  mkdirSync(cwd);
  extract(LAST_RELEASE, ".", cwd);
  execFileSync("npm", ["ci", "--omit=dev", "--ignore-scripts", "--silent"], { cwd });
  execFileSync(join(ROOT, "node_modules/.bin/tsc"), ["--noCheck", "--typeRoots", join(ROOT, "node_modules/@types")], {
    cwd,
  });
  symlinkSync(join(HERE, "node_modules"), join(cwd, "test/bench/node_modules"));
  execFileSync(process.execPath, ["bin/utopia.js", "build", "test/bench/site"], { cwd });
  return cwd;
}
