import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { utopia } from "utopia-fetch/vite";
import { build, createServer } from "vite";
import { expect, onTestFinished, test } from "vitest";
import { ROOT, run } from "../cli/command.js";
import { install } from "../mapper/project.js";
import { folderWith } from "../sites.js";

const projectWith = (files) => install(folderWith({ "package.json": '{ "type": "module" }', ...files }), "vitest");
const configFor = (root, more) => ({ root, configFile: false, logLevel: "silent", plugins: [utopia()], ...more });

const ENTRY = `import site from "utopia:site";
  import { content, createApp, staticFiles } from "utopia-fetch";
  export const textAt = async (path) => (await createApp(staticFiles(site.pages), content(site)).fetch(new Request("http://site.test" + path))).text();`;

async function loadEntry(files) {
  const server = await createServer(
    configFor(projectWith({ "entry.js": ENTRY, ...files }), {
      server: { middlewareMode: true, ws: false, watch: null },
    }),
  );
  onTestFinished(() => server.close());
  return server.ssrLoadModule("/entry.js");
}

test("under vitest, a test and the site share a module, and vi.mock reaches the site", async () => {
  const cwd = projectWith({
    "vitest.config.js": 'import { utopia } from "utopia-fetch/vite"; export default { plugins: [utopia()] };',
    "lib/pool.ts": "export const pool: string[] = [];",
    "lib/mail.ts": 'export const send = (): string => "real";',
    "pages/index.xnode": `<?import { pool } from "../lib/pool.ts" ?>#{pool.join()} #{vars.sent}<utopia:environment only="test">!</utopia:environment>`,
    "pages/controller.ts": `import { controller } from "utopia-fetch"; import { send } from "../lib/mail.ts";
      export default controller().before(({ vars }) => { vars.sent = send(); });`,
    "site.test.js": `import site from "utopia:site";
      import { content, controllers, createApp } from "utopia-fetch";
      import { createClient } from "utopia-fetch/testing";
      import { expect, test, vi } from "vitest";
      import { pool } from "./lib/pool.ts";
      vi.mock("./lib/mail.ts", () => ({ send: () => "mocked" }));
      test("shares", async () => {
        pool.push("shared");
        expect((await createClient(createApp(controllers(site), content(site))).get("/")).text).toBe("shared mocked!");
      });`,
  });
  const { code, stdout, stderr } = await run(process.execPath, [join(ROOT, "node_modules/vitest/vitest.mjs"), "run"], {
    cwd,
    env: { NO_COLOR: "1" },
  });
  expect([code, stdout], stderr).toEqual([0, expect.stringMatching(/Tests +1 passed/)]);
});

test("a template's text imports give text", async () => {
  const { textAt } = await loadEntry({
    "a.txt": "one",
    "b.sql": "two",
    "pages/index.xnode": '<?import a from "../a.txt" ?><?import b from "../b.sql" with { type: "text" } ?>#{a} #{b}',
  });
  expect(await textAt("/")).toBe("one two");
});

test.each([
  [
    "a missing export",
    { "pages/index.xnode": '<?import { b } from "../a.js" ?>#{b}' },
    /index.xnode:1:12: .* no export named b/,
  ],
  [
    "bytes",
    { "pages/index.xnode": '<?import a from "../a.js" with { type: "bytes" } ?>#{a}' },
    /as bytes, which Vite cannot/,
  ],
  ["every problem", { "pages/a.xnode": "#{1 +}", "pages/b.xnode": "#{2 +}" }, /a.xnode:1:6.*b.xnode:1:6/s],
  ["a folder with no site", {}, /There is no site in/],
])("%s is named", async (_, files, message) => {
  await expect(loadEntry({ "a.js": "export const a = 1;", ...files })).rejects.toThrow(message);
});

test("a build finds its files from a chunk in any folder", async () => {
  const root = projectWith({ "entry.js": ENTRY, "pages/a.txt": "stored" });
  const rollupOptions = { output: { entryFileNames: "deep/er/[name].js" } };
  await build(configFor(root, { build: { ssr: "entry.js", rollupOptions } }));
  const script = 'import("./dist/deep/er/entry.js").then(({ textAt }) => textAt("/a.txt")).then(console.log)';
  expect((await run(process.execPath, ["--eval", script], { cwd: root })).stdout).toBe("stored\n");
});

test("a build that keeps its output folder drops the files of the one before", async () => {
  const root = projectWith({ "entry.js": ENTRY, "pages/a.txt": "stored", "dist/_utopia/assets/old": "" });
  await build(configFor(root, { build: { ssr: "entry.js", emptyOutDir: false } }));
  expect(readdirSync(join(root, "dist/_utopia/assets"))).toEqual([expect.stringMatching(/^[\da-f]{32}$/)]);
});

test("the site is kept out of a bundle for the browser", async () => {
  const root = projectWith({
    "index.html": '<script type="module">import "utopia:site"</script>',
    "pages/a.xnode": "",
  });
  await expect(build(configFor(root))).rejects.toThrow(/holds the server's code/);
  expect(existsSync(join(root, "dist/index.html"))).toBe(false);
});

test("a misspelt option is refused", () => {
  expect(() => utopia({ folder: "site" })).toThrow(/no option "folder"/);
});
