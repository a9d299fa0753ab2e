import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** The folders of docs/architecture.md, from the bottom up. Each imports only from its own level and those below. */
const LEVELS = [
  ["src/base"],
  ["src/url", "src/markup", "src/http"],
  ["src/core"],
  ["src/site"],
  ["src/websocket", "src/disk"],
  ["src/layers"],
  ["src/compiler"],
  ["src/builder", "src/mapper"],
  ["src/index.ts", "src/cli", "src/testing", "src/concurrency", "src/actor", "adapters"],
];

const levelOf = (path) => LEVELS.findIndex((folders) => folders.some((folder) => `${path}/`.startsWith(`${folder}/`)));

const sources = ["src", "adapters"]
  .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, name)))
  .filter((path) => path.endsWith(".ts"));

const imports = sources.flatMap((path) =>
  [...readFileSync(join(ROOT, path), "utf8").matchAll(/(?:^(?:import|export|\}) .*?from |\bimport\()"([^"]+)"/gm)].map(
    ([, target]) => [path, target.startsWith(".") ? relative(ROOT, join(ROOT, dirname(path), target)) : target],
  ),
);

test("every source file has a level", () => {
  expect(sources.filter((path) => levelOf(path) < 0)).toEqual([]);
});

test("imports run down the levels, never up", () => {
  expect(imports).toContainEqual(["src/core/app.ts", "src/base/awaitable.ts"]);
  expect(imports.filter(([from, to]) => levelOf(to) > levelOf(from))).toEqual([]);
});

test("what every runtime loads imports nothing of Node's", () => {
  const isPortable = (path) => levelOf(path) <= levelOf("src/layers") && !path.startsWith("src/disk/");
  // compress() imports the types of zlib. It loads the module only when it first compresses, which it never does on Workers.
  expect(imports.filter(([from, to]) => isPortable(from) && to.startsWith("node:"))).toEqual([
    ["src/layers/compress/zlib.ts", "node:zlib"],
  ]);
});
