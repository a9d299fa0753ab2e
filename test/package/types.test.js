import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { loadSite } from "utopia-fetch/site";
import { expect, test } from "vitest";
import { ROOT, run } from "../cli/command.js";
import { install, TSC } from "../mapper/project.js";
import { folderWith, writeFiles } from "../sites.js";

const DOCS = [
  "README.md",
  ...readdirSync(join(ROOT, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const read = (path) => readFileSync(join(ROOT, path), "utf8");
const countOf = (extension) =>
  sites.flatMap(([, files]) => Object.keys(files)).filter((name) => name.endsWith(extension)).length;

/** These examples add to `SiteVars`, so their own tests check them apart. */
const LEFT_OUT = /\/(?:dist|examples\/(?:events|hono))$/;

/** What the docs' templates take for granted. */
const GIVEN = {
  "pages/_page.xnode": "<utopia:content/>",
};

/** Each page of the docs is a site. A sample that starts with a comment naming a file is that file. */
const sites = DOCS.map((doc) => {
  const files = Array.from(
    read(doc).matchAll(/^```(ts|js|css|html|yaml)\n(.*?)^```/gms),
    ([, language, code], index) => [
      /^(?:<!--|\/\/|\/\*|#) ((?:pages|lib)\/\S+)/.exec(code)?.[1] ??
        (language === "html" ? `pages/sample-${index}.xnode` : `sample-${index}.${language}`),
      code,
    ],
  );
  const built = 'import type { Site } from "utopia-fetch"; declare const site: Site; export default site;';
  return [doc.replace(/\W/g, "-"), { ...GIVEN, "dist/site.d.ts": built, ...Object.fromEntries(files) }];
});

test("the docs' samples, the examples, the starter and the pinned types all pass a strict check, templates too", async () => {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    target: "ES2022",
    module: "Preserve",
    moduleDetection: "force",
    allowImportingTsExtensions: true,
    skipLibCheck: true,
    types: ["node", "utopia-fetch/vite/types"],
  };
  const folder = folderWith({
    "tsconfig.json": JSON.stringify({ compilerOptions, contentMappers: [{ package: "utopia-fetch" }] }),
  });
  for (const [name, files] of sites) writeFiles(join(folder, name), files);
  for (const path of ["examples", "starter/site", "test/package/controller-types.ts"])
    cpSync(join(ROOT, path), join(folder, path), { recursive: true, filter: (each) => !LEFT_OUT.test(each) });
  install(folder, ...readdirSync(join(ROOT, "node_modules")));
  expect(countOf(".ts") - sites.length).toBeGreaterThan(55);
  expect(await run(TSC, ["--runExternalCode"], { cwd: folder })).toMatchObject({ code: 0, stdout: "" });
}, 120_000);

test("the docs' templates compile", async () => {
  expect(countOf(".xnode") - sites.length).toBeGreaterThan(3);
  // The tutorial's templates import a database. Its own test runs them.
  for (const [, files] of sites.filter(([name]) => name !== "docs-tutorial-md")) {
    const withoutControllers = Object.entries(files).filter(([name]) => !name.endsWith("controller.ts"));
    await loadSite(install(folderWith(Object.fromEntries(withoutControllers)), "htmx.org", "zod"));
  }
});

const withoutCode = (path) => read(path).replace(/```.*?```/gs, "");

/** The ids that GitHub gives a page's headings. */
const anchorsOf = (path) =>
  Array.from(withoutCode(path).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test.each([
  ...DOCS,
  "CONTRIBUTING.md",
  "SECURITY.md",
  ...["events", "express", "hono"].map((name) => `examples/${name}/README.md`),
])("the links of %s lead somewhere", (doc) => {
  const links = withoutCode(doc)
    .replace(/`[^`\n]*`/g, "")
    .matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)/g);
  const dead = [...links].filter(([, file, anchor]) => {
    const target = file ? join(dirname(doc), file) : doc;
    return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(dead.map(([link]) => link)).toEqual([]);
});
