// The last release, from the git history, for the parts that race against it.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { HERE } from "./measure.js";

const LAST_RELEASE = "322e465";
const ROOT = join(HERE, "../..");

/** Installs and builds it below `scratch`, with its benchmark's site, and gives its folder. */
export function releaseIn(scratch) {
  const cwd = join(scratch, "release");
  if (existsSync(cwd)) return cwd;
  mkdirSync(cwd);
  const input = execFileSync("git", ["archive", LAST_RELEASE], { cwd: ROOT, maxBuffer: 2 ** 28 });
  execFileSync("tar", ["-x"], { cwd, input });
  execFileSync("npm", ["ci", "--omit=dev", "--ignore-scripts", "--silent"], { cwd });
  execFileSync(join(ROOT, "node_modules/.bin/tsc"), ["--noCheck", "--typeRoots", join(ROOT, "node_modules/@types")], {
    cwd,
  });
  symlinkSync(join(HERE, "node_modules"), join(cwd, "test/bench/node_modules"));
  execFileSync(process.execPath, ["bin/utopia.js", "build", "test/bench/site"], { cwd });
  return cwd;
}
