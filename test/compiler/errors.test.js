import { loadSite, SiteError } from "utopia-fetch/site";
import { expect, test } from "vitest";
import { appWith, ask, folderWith, loggedErrors, problemsOf, siteWith } from "../sites.js";

test.each([
  ["\n <content:crad/>", "2:2", /Searched: pages\/a\/_crad.xnode, pages\/_crad.xnode\. Did you mean <content:card>\?/],
  ["<content:field/>", "1:1", /Did you mean <content:forms\/field>/],
  ["<relative:none/>", "1:1", /no folder of pages\/ has _none.xnode/],
  ["<utopia:contents/>", "1:1", /Did you mean <utopia:content>/],
  ['<utopia:node path="/none"/>', "1:1", /no page pages\/none.xnode/],
  ["<utopia:slot/>", "1:1", /needs name=/],
  ['<utopia:fill slot="a"/>', "1:1", /must stand inside/],
  ['<utopia:environment only="dev"/>', "1:1", /no mode "dev"/],
  ['<utopia:environment only="test"><content:none/></utopia:environment>', "1:33", /no partial/],
  [
    "<content:card>\n<utopia:content>\n</content:card>",
    "3:1",
    /does not match the <utopia:content> at pages\/a\/page.xnode:2:1/,
  ],
  ["a\n<content:card>", "2:1", /never closed/],
  ["</content:card>", "1:1", /closes nothing/],
  ["<content:card #{a}/>", "1:15", /partial\(tag/],
  ["<p>#{1 +}</p>", "1:9", /Unexpected token/],
  ["#{a b}", "1:4", /Expected "}"/],
  ["#{}", "1:3", /write \\#\{/],
  ["<?js\nconst a = 1;\nconst a = 2; ?>", "3:7", /already been declared/],
  ["<?js const a: = 1 ?>", "1:15", /JavaScript or TypeScript/],
  ["<?js if (a) { ?>\nb", "1:13", /"\{" is not closed/],
  ["<?js } ?>", "1:6", /has no "\{"/],
  ["<?js if (a) { ?><content:card><?js } ?></content:card><?js } ?>", "1:36", /inside the <content:card> at 1:17/],
  ["<?js a()", "1:1", /has no "\?>"/],
  ['<?js "a ?>\n', "1:6", /Unterminated string/],
  ["<?js [1].map(() => { ?>#{await 1}<?js }) ?>", "1:26", /await/],
  ["<content:card><?js return ?></content:card>", "1:20", /half done/],
  ['#{import("a")}', "1:3", /<\?import/],
  ["<p <?js if (a) { ?>b<?js } ?>>", "1:4", /inside a tag/],
  ['<script>"<?js a() ?>"</script>', "1:10", /script's string/],
  ["<?js await Promise.all([1].map(async (n) => { ?>#{await n}<?js })) ?>", "1:32", /for…of/],
  ['<content:card href="https://#{a}/"/>', "1:29", /host/],
  ["<?r if x ?>", "1:1", /Ruby.*<\?js/],
  ['<?import { a } from "./none.ts" ?>', "1:21", /no module/],
  ['<?import a from "no-such-package" ?>', "1:17", /Install/],
  ['<?import { b } from "../_lib.js" ?>#{b}', "1:12", /no export named b/],
  ['<?xml-stylesheet href="#{a}"?>', "1:1", /raw/],
  ["<content:card>".repeat(101), "1:1401", /more than 100 deep/],
])("%j is an error at %s", async (source, place, message) => {
  const problems = await problemsOf({
    "a/page.xnode": source,
    "_card.xnode": "",
    "forms/_field.xnode": "",
    "_lib.js": "export const a = 1;",
  });
  expect(problems.map(({ file, line, column }) => `${file}:${line}:${column}`)).toEqual([
    `pages/a/page.xnode:${place}`,
  ]);
  expect(problems[0].message).toMatch(message);
});

test("a partial that names itself is told how to recurse", async () =>
  expect((await problemsOf({ "_tree.xnode": "<content:tree/>" }))[0].message).toMatch(/<relative:tree>/));

test.each([
  ["a: [", /Check the indentation/],
  ["a:\n\ttitle: b", /Indent with spaces/],
  ["- a", /not a map of names/],
  ["a: b", /not a map of keys/],
  ["a:\n  order: first", /must be a number/],
  ["a:\n  display: maybe", /true or false/],
  ["a:\nb:\na:", /here already, at 1:1/],
  ["a: *none", /anchors/],
])("the links.yaml %j is an error", async (source, message) =>
  expect((await problemsOf({ "links.yaml": source }))[0].message).toMatch(message),
);

test("every problem is told in one run, each with a code frame", async () => {
  const error = await siteWith({
    "a.xnode": "one\n<content:none/> #{+}\nthree",
    "b.xnode": "<?r ?>",
    "links.yaml": "- a",
  }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(SiteError);
  expect(error.message.match(/^pages\S+/gm)).toEqual([
    "pages/a.xnode:2:1:",
    "pages/a.xnode:2:20:",
    "pages/b.xnode:1:1:",
    "pages/links.yaml:1:1:",
  ]);
  expect(error.problems[0].frame).toBe("  1 | one\n> 2 | <content:none/> #{+}\n    | ^\n  3 | three");
});

test.each([
  [{ "big.xnode": "a".repeat(4 * 1024 * 1024 + 1) }, /limit is 4194304/],
  [{ "a.xnode": Buffer.from("ok\ncaf\xe9", "latin1") }, /^pages\/a.xnode:2:4: These bytes are not UTF-8.*save it/],
  [{ "controller.js": "export const a = 1;" }, /no default export/],
  [{ "controller.js": "export default 1;", "controller.ts": "export default 1;" }, /Keep one/],
  [{ "controllers.ts": "" }, /Did you mean controller.ts/],
  [{ "controller.cjs": "" }, /Name it controller.ts/],
  [{ "controller.ts": "export default 1 +;" }, /controller.ts:1:19: Unexpected/],
])("a file that cannot be used is named: %#", (pages, message) => expect(siteWith(pages)).rejects.toThrow(message));

test("a folder with no site gets one line", () =>
  expect(loadSite(folderWith())).rejects.toThrow(/^There is no site in [^\n]*$/));

test.each([
  ['<content:box\n  a="#{1}"\n  b="x #{vars.a.b}"/>', "3:8"],
  ['<a href="#{"/"}\n#{vars.a.b}">', "2:1"],
])("an error in a later hole of %j has that hole's position", async (source, position) => {
  const errors = loggedErrors();
  await ask(await appWith({ "_box.xnode": "", "index.xnode": source }), "/");
  expect(errors[0].stack).toContain(`pages/index.xnode:${position}\n`);
});
