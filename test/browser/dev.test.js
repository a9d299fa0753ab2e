import { expect, test } from "vitest";
import { copyOfExample, utopiaServing } from "../cli/command.js";
import { folderWith, writeFiles } from "../sites.js";
import { openTab } from "./tab.js";

test("an open page follows its template through a change, an error and the mend", async () => {
  const site = copyOfExample();
  const { url } = await utopiaServing("dev", site);
  const tab = await openTab();
  await tab.goto(`${url}/welcome`);

  for (const [source, heading] of [
    ["Changed", /^Changed$/],
    ["#{1 +}", /^pages\/welcome.xnode:1:\d+: Unexpected token/],
    ["#{nothing}", /^ReferenceError/],
    ["Mended", /^Mended$/],
  ]) {
    writeFiles(site, { "pages/welcome.xnode": `<content:page title="a"><h1>${source}</h1></content:page>` });
    await expect.poll(() => tab.textContent("h1"), { timeout: 15_000 }).toMatch(heading);
  }
}, 90_000);

test.each([
  ["nothing allowed", "default-src 'none'", "blocked"],
  [
    "a strict policy",
    "script-src 'nonce-abc' 'strict-dynamic'; connect-src 'none'; upgrade-insecure-requests",
    "blocked",
  ],
  ["inline scripts alone", "default-src 'unsafe-inline'", "ran"],
  ["two policies", "script-src-elem 'none', default-src 'self'", "blocked"],
])("a compressed page reloads under a policy with %s, which still holds", async (_, policy, inline) => {
  const site = folderWith({
    "pages/index.xnode": '<h1>One</h1><p>blocked</p><script>document.querySelector("p").textContent = "ran"</script>',
    "pages/controller.js": `export default async (_request, next) => {
      const { body, headers } = await next();
      const more = { "content-encoding": "gzip", "content-security-policy": ${JSON.stringify(policy)} };
      return new Response(body.pipeThrough(new CompressionStream("gzip")), { headers: { ...Object.fromEntries(headers), ...more } });
    };`,
  });
  const tab = await openTab();
  await tab.goto((await utopiaServing("dev", site)).url);
  expect(await tab.textContent("p")).toBe(inline);
  writeFiles(site, { "pages/index.xnode": "<h1>Two</h1>" });
  await expect.poll(() => tab.textContent("h1"), { timeout: 15_000 }).toBe("Two");
});

test("the error page shows the user's frames, and folds the others away", async () => {
  const site = folderWith({ "pages/controller.ts": 'export default () => {\n  throw new Error("mine");\n};' });
  const tab = await openTab();
  await tab.goto((await utopiaServing("dev", site)).url);
  const frames = async () => (await tab.innerText("body")).match(/^\s*at .*/gm);
  expect(await frames()).toEqual([expect.stringContaining("pages/controller.ts:2:9")]);
  await tab.click("summary");
  expect((await frames()).length).toBeGreaterThan(3);
});

test("a save does not send the last POST again", async () => {
  const site = folderWith({ "pages/index.xnode": '<h1>First</h1><form method="post"><button>Send</button></form>' });
  writeFiles(site, {
    "pages/controller.js":
      'import { controller } from "utopia-fetch"; export default controller().post("index", () => console.log("posted"));',
  });
  const [{ url, output }, tab] = [await utopiaServing("dev", site), await openTab()];
  await tab.goto(url);
  await Promise.all([tab.waitForEvent("load"), tab.click("button")]);
  writeFiles(site, { "pages/index.xnode": "<h1>Second</h1>" });
  await tab.waitForSelector("text=Second");
  expect(output().match(/posted/g)).toHaveLength(1);
});
