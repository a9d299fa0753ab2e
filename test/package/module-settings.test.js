import { expect, test } from "vitest";
import { run } from "../cli/command.js";
import { install, TSC } from "../mapper/project.js";
import { folderWith } from "../sites.js";

const PROGRAM = `import { createApp } from "utopia-fetch"; import { toNode } from "utopia-fetch/node";
console.log(typeof toNode(createApp()));`;

function projectWith(type, module) {
  const compilerOptions = { module, target: "ES2022", strict: true, skipLibCheck: true, types: ["node"] };
  const files = { "package.json": JSON.stringify({ type }), "tsconfig.json": JSON.stringify({ compilerOptions }) };
  return { cwd: install(folderWith({ ...files, "main.ts": PROGRAM })) };
}

test.each([
  ["module", "NodeNext"],
  ["module", "Node16"],
  ["module", "Preserve"],
  ["module", "ESNext"],
  ["commonjs", "NodeNext"],
  ["commonjs", "Node20"],
  ["commonjs", "CommonJS"],
])("a project of the type %s compiles and runs with the module setting %s", async (type, module) => {
  const project = projectWith(type, module);
  expect(await run(TSC, [], project)).toMatchObject({ code: 0, stdout: "" });
  expect((await run(process.execPath, ["main.js"], project)).stdout).toBe("function\n");
});

test.each(["Node16", "Node18"])("a CommonJS project does not compile with %s", async (module) => {
  expect((await run(TSC, [], projectWith("commonjs", module))).stdout).toMatch(/TS1479/);
});
