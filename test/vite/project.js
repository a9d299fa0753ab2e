import { cpSync, mkdtempSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { ROOT, run } from "../cli/command.js";
import { launch } from "../runtimes/launch.js";
import { folderWith, SECRET, writeFiles } from "../sites.js";

const LOCAL = /\/hono\/(?:dist|node_modules|\.env|\.wrangler|package-lock\.json)$/;
const copyExample = (folder) =>
  cpSync(join(ROOT, "examples/hono"), folder, { recursive: true, filter: (path) => !LOCAL.test(path) });

/** A folder with the Hono example's packages and `others` installed from the registry, and this package from a tarball. */
export async function installExample(...others) {
  const folder = folderWith();
  copyExample(folder);
  const packed = await run("npm", ["pack", "--silent", "--ignore-scripts", "--pack-destination", folder], {
    cwd: ROOT,
  });
  const installed = await run("npm", ["install", `./${packed.stdout.trim().split("\n").at(-1)}`, ...others], {
    cwd: folder,
  });
  expect(installed.code, installed.stderr).toBe(0);
  return folder;
}

/** A copy of the example inside that folder, where it finds the packages, with these files laid over it. */
export function projectIn(installed, files = {}) {
  const folder = mkdtempSync(join(installed, "project-"));
  copyExample(folder);
  symlinkSync(join(installed, "node_modules"), join(folder, "node_modules"));
  return writeFiles(folder, { ".env": `UTOPIA_SESSION_SECRET="${SECRET}"\n`, ...files });
}

/** Runs `vite dev` or `vite preview` until the test ends. */
export async function startVite(command, cwd) {
  const server = await launch(`vite ${command}`, join(cwd, "node_modules/vite/bin/vite.js"), {
    cwd,
    env: { NODE_ENV: "development" },
  });
  onTestFinished(server.stop);
  return server;
}

export async function buildWithVite(cwd, ...parameters) {
  const built = await run(process.execPath, ["node_modules/vite/bin/vite.js", "build", ...parameters], {
    cwd,
    env: { NODE_ENV: "production" },
  });
  return { ...built, output: built.stdout + built.stderr };
}
