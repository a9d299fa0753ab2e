import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { expect, test } from "vitest";

async function modulesOf(entry) {
  const { metafile } = await build({
    stdin: { contents: `export * from "${entry}";`, resolveDir: fileURLToPath(new URL(".", import.meta.url)) },
    bundle: true,
    platform: "node",
    format: "esm",
    metafile: true,
    write: false,
  });
  return Object.keys(metafile.inputs).join("\n");
}

test.each([
  ["utopia-fetch", /src\/core\//, /src\/(concurrency|actor)\//],
  ["utopia-fetch/node", /adapters\/node\//, /src\/(concurrency|actor)\//],
  ["utopia-fetch/concurrency", /src\/concurrency\//, /src\/actor\//],
  ["utopia-fetch/actor", /src\/actor\//, /src\/(?:compiler|builder)\/|detector/],
])("%s loads %s and not %s", async (entry, wanted, unwanted) => {
  const modules = await modulesOf(entry);
  expect(modules).toMatch(wanted);
  expect(modules).not.toMatch(unwanted);
});
