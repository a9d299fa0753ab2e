import { readFileSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { expect, onTestFinished, test } from "vitest";
import { utopia } from "../cli/command.js";
import { launch } from "../runtimes/launch.js";
import { folderWith } from "../sites.js";

const OPTIONAL = /(?:base\/dates|content\/(?:stream|page-calls)|messages\/(?:date|tags|quoting))(?=\.js$)/;

/** Builds a site, and gives its worker's code, the optional modules that have code in it, and its home page on workerd. */
async function workerOf(files) {
  const site = folderWith({
    "app.js": `import { compress, content, createApp } from "utopia-fetch";
      export default (site) => createApp(compress(), content(site));`,
    ...files,
  });
  await utopia("build", site);
  const read = (name) => readFileSync(join(site, "dist", name), "utf8");
  expect(() => transformSync(read("server.js"))).not.toThrow();
  const server = await launch("bare workerd", join(site, "dist/worker.js"));
  onTestFinished(server.stop);
  return {
    code: read("worker.js"),
    modules: JSON.parse(read("worker.js.map")).sources.flatMap((path) => OPTIONAL.exec(path)?.[0] ?? []),
    page: (await (await fetch(server.url)).text()).trim(),
  };
}

test("a worker leaves out the features that its site does not use, and the code for other runtimes", async () => {
  const { code, modules, page } = await workerOf({
    "pages/_messages.yaml": "less: 1 < 2, {name}",
    "pages/index.xnode": '#{t.rich("less", { name: "<b>" })}',
  });
  expect([modules, page]).toEqual([[], "1 &lt; 2, &lt;b&gt;"]);
  expect(code).not.toMatch(/brotliCompress|"Deno"|"Bun"|Cloudflare-Workers/);
});

test("a worker has each feature that its site uses", async () => {
  const { modules, page } = await workerOf({
    "pages/_messages.yaml": 'since: "<b>Since</b> {day, date, long}"',
    "pages/links.yaml": "a: { date: 2 May 2026 }\nb: { date: 10 Jan 2026 }\nindex: { display: false }",
    "pages/_note.xnode": '#{t.rich("since", { day: "2026-05-01", b: (text) => [raw("<b>"), text, raw("</b>")] })}',
    "pages/index.xnode":
      '#{links(".", { sort: "date" }).map(({ name }) => name)} <utopia:defer>#{await partial("note")}</utopia:defer>',
  });
  expect(page).toBe("ba <b>Since</b> May 1, 2026");
  expect(modules.sort()).toEqual([
    "base/dates",
    "content/page-calls",
    "content/stream",
    "messages/date",
    "messages/tags",
  ]);
});

test("a site's own tests for a runtime are left as they are", async () => {
  const { page } = await workerOf({
    "base/runtime.js": `export let onBun = "Bun" in globalThis;
      export const onWorkerd = () => (onBun = "mine");`,
    "pages/index.xnode": '<?import { onBun, onWorkerd } from "../base/runtime.js" ?>#{onBun}, #{onWorkerd()}',
  });
  expect(page).toBe("false, mine");
});

test("a module that is imported by a computed name keeps its names", async () => {
  const { page } = await workerOf({
    "jobs/mail.js": "export class SendMail {}",
    "lib.js": 'export const load = (name) => import("./jobs/" + name + ".js");',
    "pages/index.xnode": '<?import { load } from "../lib.js" ?>#{(await load("mail")).SendMail.name}',
  });
  expect(page).toBe("SendMail");
});

test("a function in the head of a for loop may hold the operator in", async () => {
  const { page } = await workerOf({
    "lib.js":
      'export function find(o) { let has; for (has = (key) => (key in o); ; ) return [has.name, has("a")].join(); }',
    "pages/index.xnode": '<?import { find } from "../lib.js" ?>#{find({ a: 1 })}',
  });
  expect(page).toBe("has,true");
});
