import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, run } from "../cli/command.js";
import { folderWith, problemsOf, writeFiles } from "../sites.js";

const DOCS = [
  "README.md",
  ...readdirSync(join(ROOT, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const read = (path) => readFileSync(join(ROOT, path), "utf8");
const samples = (language) =>
  DOCS.flatMap((doc) =>
    Array.from(read(doc).matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "gms")), ([, code], index) => [
      `${doc.replace(/\W/g, "-")}-${index}`,
      code,
    ]),
  );

test("the docs' samples, the examples, the starter and the pinned types all pass a strict check", async () => {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    target: "ES2022",
    module: "Preserve",
    moduleDetection: "force",
    allowImportingTsExtensions: true,
    skipLibCheck: true,
    types: ["node"],
    paths: Object.fromEntries(
      Object.entries(JSON.parse(read("package.json")).exports)
        .filter(([, { types }]) => types)
        .map(([entry, { types }]) => [`utopia-fetch${entry.slice(1)}`, [join(ROOT, types)]]),
    ),
  };
  const folder = folderWith({
    "tsconfig.json": JSON.stringify({ compilerOptions }),
    ...Object.fromEntries(samples("ts").map(([name, code]) => [`${name}.ts`, code])),
  });
  writeFiles(folder, {
    "dist/site.d.ts": 'import type { Site } from "utopia-fetch"; declare const site: Site; export default site;',
  });
  for (const path of ["examples", "starter/site", "test/package/controller-types.ts"])
    cpSync(join(ROOT, path), join(folder, path), { recursive: true, filter: (each) => !each.endsWith("/dist") });
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  expect(samples("ts").length).toBeGreaterThan(20);
  expect(await run(join(ROOT, "node_modules/.bin/tsc"), [], { cwd: folder })).toMatchObject({ code: 0, stdout: "" });
}, 120_000);

test("the docs' templates compile", async () => {
  // A sample that starts with a comment naming its file is there for the others to use.
  const pages = samples("html").map(([name, code]) => [
    /^<!-- pages\/(\S+) -->/.exec(code)?.[1] ?? `${name}.xnode`,
    code,
  ]);
  expect(pages.length).toBeGreaterThan(3);
  expect(
    await problemsOf({ ...Object.fromEntries(pages), "../lib/dates.ts": "export const formatDate = String;" }),
  ).toEqual([]);
});

test.each(DOCS)("the links of %s lead somewhere", (doc) => {
  const targets = Array.from(
    read(doc)
      .replace(/```.*?```|`[^`\n]*`/gs, "")
      .matchAll(/\]\((?!https?:)([^)#]+)/g),
    ([, target]) => target,
  );
  expect(targets.filter((target) => !existsSync(join(ROOT, dirname(doc), target)))).toEqual([]);
});
