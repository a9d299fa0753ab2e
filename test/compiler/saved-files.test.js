import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { loadApp } from "utopia-fetch/site";
import { expect, test } from "vitest";
import { appWith, ask, folderWith, textOf } from "../sites.js";

const TEMPLATE = "<!DOCTYPE html>\n<?js // é\n?>#{links()[0].title}\n";
const LINKS = "a:\n  title: |-\n    Café\n    noir\n";
const utf16 = (text) => Buffer.from(text, "utf16le");

test.each([
  ["clean", (text) => text],
  ["with a byte-order mark", (text) => `\uFEFF${text}`],
  ["with CRLF", (text) => text.replaceAll("\n", "\r\n")],
  ["with CR", (text) => text.replaceAll("\n", "\r")],
  ["as UTF-16 LE", (text) => utf16(`\uFEFF${text}`)],
  ["as UTF-16 BE", (text) => utf16(`\uFEFF${text}`).swap16()],
  ["as UTF-16 with no mark", utf16],
])("files saved %s read the same", async (_, save) => {
  const app = await appWith({ "a.xnode": save(TEMPLATE), "links.yaml": save(LINKS) });
  expect(await textOf(app, "/a")).toBe("<!DOCTYPE html>\nCafé\nnoir\n");
});

test.each(["", "# nothing yet\n", "---\n", "a:\n", "a: {}\ngone:\n", "a:\n  title:\n  order:\n"])(
  "the links.yaml %j says nothing",
  async (links) =>
    expect(
      await textOf(await appWith({ "a.xnode": "#{links().map((link) => link.title)}", "links.yaml": links }), "/a"),
    ).toBe("A"),
);

test.each([
  ["NFC", "NFD"],
  ["NFD", "NFC"],
  ["NFD", "NFD"],
])("a name saved as %s is found as %s", async (saved, asked) => {
  const folder = "mon café".normalize(saved);
  const app = await appWith({
    [`${folder}/${folder}.xnode`]: `<content:${"é".normalize(asked)}/> #{vars.guarded} #{links()[0].title} #{links()[0].href}`,
    [`_${"é".normalize(saved)}.xnode`]: "partial",
    [`${folder}/links.yaml`]: `${"mon café".normalize(asked)}:\n  title: Titled`,
    [`${folder}/${folder}.txt`]: "file",
    [`${folder}/controller.js`]:
      'import { controller } from "utopia-fetch"; export default controller().before(({ vars }) => { vars.guarded = true; });',
  });
  const path = encodeURI("/mon café/mon café".normalize(asked));
  expect(await textOf(app, path)).toBe("partial true Titled /mon%20caf%C3%A9/mon%20caf%C3%A9");
  expect(await textOf(app, `${path}.txt`)).toBe("file");
});

test("editors' and systems' own files are neither compiled nor served", async () => {
  const litter = [
    ".a.xnode.swp",
    "a.xnode~",
    "#a.xnode#",
    "._a.xnode",
    ".DS_Store",
    "controller.ts~",
    "controller.ts.orig",
    "links.yaml.bak",
    "a.xnode___jb_tmp___",
  ];
  const folder = folderWith({
    "pages/a.xnode": "#{links().length}",
    ...Object.fromEntries(litter.map((name) => [`pages/${name}`, Buffer.from([0xff, 0, 1])])),
  });
  symlinkSync("nobody@nowhere", join(folder, "pages/.#a.xnode"));
  const app = await loadApp(folder);
  expect(await textOf(app, "/a")).toBe("1");
  for (const name of litter)
    expect([name, (await ask(app, `/${encodeURIComponent(name)}`)).status]).toEqual([name, 404]);
});

test("messages read the same, however they were saved", async () => {
  const text = "\uFEFFhello: |-\r\n  Grüß\r\n  {name}\r\ncafé: noir\r\n".replace("é", "é".normalize("NFD"));
  const app = await appWith({
    "index.xnode": '#{t("hello", { name: "dich" })} #{t("café")}',
    "_messages.yaml": utf16(text),
  });
  expect(await textOf(app, "/")).toBe("Grüß\ndich noir");
});
