import { setTimeout as sleep } from "node:timers/promises";
import { loadApp } from "utopia-fetch/site";
import { expect, test } from "vitest";
import { folderWith, textOf, writeFiles } from "../sites.js";

const FILES = {
  "app.ts": `import { content, controllers, createApp } from "utopia-fetch";
    export default (site) => createApp(controllers(site), content(site));`,
  "lib/deep.ts": 'export const deep = "deep";',
  "lib/word.ts": 'export { deep as word } from "./deep.ts";',
  "pages/index.xnode": "one #{vars.word}",
  "pages/controller.ts": `import { controller } from "utopia-fetch"; import { word } from "../lib/word.ts";
    export default controller().before(({ vars }) => { vars.word = word; });`,
};

async function loadAgainAfter(changes) {
  const folder = folderWith(FILES);
  await loadApp(folder);
  // A file's time is coarser than the clock.
  await sleep(20);
  return loadApp(writeFiles(folder, changes));
}

test.each(["pages/controller.ts", "lib/deep.ts", "app.ts"])(
  "a second load names %s if that was edited",
  async (path) => {
    await expect(loadAgainAfter({ [path]: `${FILES[path]}\n` })).rejects.toThrow(`${path} has been edited since`);
  },
);

test("a second load takes new templates and new modules", async () => {
  const app = await loadAgainAfter({
    "pages/index.xnode": '<?import { added } from "../lib/added.ts" ?>#{added} #{vars.word}',
    "lib/added.ts": 'export const added = "added";',
  });
  expect(await textOf(app, "/")).toBe("added deep");
});
