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
  ["src/kit"],
  ["src/stores"],
  ["src/layers"],
  ["src/site"],
  ["src/compiler"],
  ["src/loader"],
  ["src/bundler", "src/mapper"],
  ["src/index.ts", "src/cli", "src/testing", "src/concurrency", "src/actor", "adapters"],
];

const levelOf = (path) => LEVELS.findIndex((folders) => folders.some((folder) => `${path}/`.startsWith(`${folder}/`)));

const sources = ["src", "adapters"]
  .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, name)))
  .filter((path) => path.endsWith(".ts"));

/** A `[path, target]` for each match of a pattern in the sources. The pattern's group is the import's specifier. */
const findImports = (pattern) =>
  sources.flatMap((path) =>
    [...readFileSync(join(ROOT, path), "utf8").matchAll(pattern)].map(([, target]) => [
      path,
      target.startsWith(".") ? relative(ROOT, join(ROOT, dirname(path), target)) : target,
    ]),
  );

const imports = findImports(/(?:^(?:import|export|\}) .*?from |\bimport\()"([^"]+)"/gm);

/** The statements that load a module. `import { type Name }` is one, as the compiler erases only `import type`. */
const valueImports = findImports(/^(?:import |(?:import|export) (?!type )[\w\s,*{}$]*? from )"([^"]+)"/gm);

/** Each cycle that a depth-first search meets, as `a -> b -> a`. */
function findCycles(edges) {
  const cycles = [];
  const visited = new Set();
  function visit(path, importers) {
    if (importers.includes(path)) cycles.push([...importers.slice(importers.indexOf(path)), path].join(" -> "));
    if (visited.has(path)) return;
    visited.add(path);
    for (const [from, to] of edges) if (from === path) visit(to, [...importers, path]);
  }
  for (const [from] of edges) visit(from, []);
  return cycles;
}

test("every source file has a level", () => {
  expect(sources.filter((path) => levelOf(path) < 0)).toEqual([]);
});

test("imports run down the levels, never up", () => {
  expect(imports).toContainEqual(["src/core/app.ts", "src/base/awaitable.ts"]);
  expect(imports.filter(([from, to]) => levelOf(to) > levelOf(from))).toEqual([]);
});

test("value imports form no cycle", () => {
  const withCycle = [...valueImports, ["src/concurrency/scope.ts", "src/concurrency/task.ts"]];
  expect(findCycles(withCycle)).not.toEqual([]);
  expect(findCycles(valueImports)).toEqual([]);
});

test("what every runtime loads imports nothing of Node's", () => {
  const isPortable = (path) => levelOf(path) <= levelOf("src/site");
  // compress() imports the types of zlib. It loads the module only when it first compresses, which it never does on Workers.
  expect(imports.filter(([from, to]) => isPortable(from) && to.startsWith("node:"))).toEqual([
    ["src/layers/compress/zlib.ts", "node:zlib"],
  ]);
});

test("from the core to the site, not even types are imported in a circle", () => {
  const inner = imports.filter(([from]) => levelOf(from) <= levelOf("src/site"));
  expect(findCycles([...inner, ["src/core/scope.ts", "src/core/visit.ts"]])).not.toEqual([]);
  expect(findCycles(inner)).toEqual([]);
});

test.each(["cors", "cross-origin", "logger", "redirection", "security-headers"])(
  "the layer in %s imports only the public kit, the option checks and the marker",
  (name) => {
    const folder = `src/layers/${name}/`;
    const outside = imports.filter(([from, to]) => from.startsWith(folder) && !to.startsWith(folder));
    expect([...new Set(outside.map(([, to]) => to))].sort()).toEqual([
      "src/base/options.ts",
      "src/core/boundary.ts",
      "src/kit/index.ts",
    ]);
    for (const [from] of outside.filter(([, to]) => to === "src/core/boundary.ts")) {
      expect(readFileSync(join(ROOT, from), "utf8")).toContain('import { builtIn } from "../../core/boundary.ts"');
    }
  },
);
