import { expect, test } from "vitest";
import { copyOfExample, utopiaServing } from "../cli/command.js";
import { writeFiles } from "../sites.js";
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
