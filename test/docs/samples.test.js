import { readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { installWithCommands, ROOT } from "../cli/command.js";
import { TSCONFIG } from "../mapper/project.js";
import { folderWith } from "../sites.js";
import { Reader, readDoc } from "./reader.js";

const NOT_REFERENCE = ["api", "architecture", "from-ruby", "glossary", "performance", "recipes", "tutorial"];
const sectionsOf = (path) => readDoc(path).split(/^## /m);

const openings = readdirSync(join(ROOT, "docs"))
  .filter((name) => name.endsWith(".md") && !NOT_REFERENCE.includes(name.slice(0, -3)))
  .map((name) => [`the opening of ${name}`, sectionsOf(`docs/${name}`)[0]]);
const recipes = sectionsOf("docs/recipes.md")
  .slice(1)
  .map((section) => [`the recipe "${section.split("\n")[0]}"`, section]);

test.each([["the README", readDoc("README.md")], ...openings, ...recipes])(
  "%s gives what it shows",
  async (_, markdown) => {
    const site = folderWith({
      "package.json": '{ "type": "module" }',
      "tsconfig.json": JSON.stringify(TSCONFIG),
      "pages/.keep": "",
    });
    installWithCommands(site, "@hono", "vite", "express", "helmet", "hono", "htmx.org", "libsql", "shiki", "ws", "zod");
    for (const name of ["bun", "vite", "wrangler"])
      symlinkSync(join(ROOT, "node_modules/.bin", name), join(site, "node_modules/.bin", name));
    const PATH = `${site}/node_modules/.bin:${process.env.PATH}`;
    const reader = new Reader(site, { env: { PATH, WRANGLER_LOG_PATH: site } });
    await reader.follow(markdown);
    expect(reader.compared).toBeGreaterThan(0);
  },
  90_000,
);

test("a sample that does not give what it shows is caught", async () => {
  await expect(new Reader(folderWith()).follow("```console\n$ echo one two\ntwo\none\n```")).rejects.toThrow();
});
