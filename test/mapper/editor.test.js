import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { folderWith, SEED, writeFiles } from "../sites.js";
import { install, openEditor, TSCONFIG } from "./project.js";

const PAGE = "pages/events/index.xnode";
const site = install(
  folderWith({
    "tsconfig.json": JSON.stringify(TSCONFIG),
    "pages/_messages.yaml": "hello: Hi\nbye: Bye",
    "pages/_card.xnode": '<?attributes { title: string; size?: "s" | "l" } ?>\n#{attributes.title}',
    "pages/events/controller.ts": `import { controller } from "utopia-fetch";
export default controller<{ event: { title: string }; count: number }>();`,
    [PAGE]: "",
    "pages/shop/index.xnode": "",
  }),
);
let editor;
beforeAll(async () => {
  editor = await openEditor(site);
  await editor.type(
    "pages/events/controller.ts",
    `import { controller } from "utopia-fetch";\nexport default controller<{ event: { title: string }; count: number }>();`,
  );
});
afterAll(() => editor.close());

const placeOf = (uri, { start }) => `${editor.pathOf(uri)}:${start.line + 1}:${start.character + 1}`;

test.each([
  ["é😀\r\n#{vars.event.ti|tle}", "title: string"],
  ["#{u|rl}", "const url: URL"],
  ["#{attri|butes}", "[name: string]: any"],
  ['<content:ca|rd title="a"/>', "title: string"],
])("hover on %j", async (text, shown) =>
  expect((await editor.ask("hover", PAGE, text)).contents.value).toContain(shown),
);

test.each([
  ["#{vars.co|unt}", "pages/events/controller.ts:2:55"],
  ['<content:ca|rd title="a"/>', "pages/_card.xnode:1:1"],
  ['<content:card ti|tle="a"/>', "pages/_card.xnode:1:16"],
  ["<?js const total = 1 ?>\n#{to|tal}", `${PAGE}:1:12`],
])("the definition of %j", async (text, place) =>
  expect((await editor.ask("definition", PAGE, text)).map(({ uri, range }) => placeOf(uri, range))).toEqual([place]),
);

test.each([
  ["<?js const to|tal = 1 ?>\n<p title='#{total}'>", [`${PAGE}:1:12`, `${PAGE}:2:13`]],
  ['<content:card ti|tle="a"/>', ["pages/_card.xnode:1:16", "pages/_card.xnode:2:14", `${PAGE}:1:15`]],
  ['<content:card ti|tle="a">', ["pages/_card.xnode:1:16", "pages/_card.xnode:2:14", `${PAGE}:1:15`]],
  ["#{vars.event.ti|tle}", ["pages/events/controller.ts:2:38", `${PAGE}:1:14`]],
])("renaming %j", async (text, places) => {
  const { changes } = await editor.ask("rename", PAGE, text, { newName: "renamed" });
  expect(
    Object.entries(changes)
      .flatMap(([uri, edits]) => edits.map(({ range }) => placeOf(uri, range)))
      .sort(),
  ).toEqual(places);
});

test.each([
  ["#{vars.|}", "count event"],
  ["#{vars.|", "count event"],
  ["<p>#{vars.event.|</p>", "title"],
  ['<a href="/#{vars.|">a</a>', "count event"],
  ["<?js if (vars.| ?>a", "count event"],
  ["<?js const { event } = vars\n<p>\n<?js if (event) { ?><p #{event.|", "title"],
  ["<content:card>#{vars.|}", "count event"],
  ['<content:card title="a" |/>', "size?"],
  ["<content:card |", "size? title"],
  ['<content:card title="#{vars.count}" |\n<p>', "size?"],
  ['<content:card | title="a"/>', "size?"],
  ['<content:card title="#{vars.|', "count event"],
  ['<content:card size="|"/>', "l s"],
  ['#{t("|', "bye hello"],
])("completion of %j", async (text, labels) => {
  const { items } = await editor.ask("completion", PAGE, text);
  expect(
    items
      .map(({ label }) => label)
      .sort()
      .join(" "),
  ).toBe(labels);
});

test("completion offers no generated name", async () => {
  const { items } = await editor.ask("completion", PAGE, '<content:card title="a"/>#{|}');
  const labels = items.map(({ label }) => label);
  expect(labels).toContain("vars");
  expect(labels.filter((label) => label.startsWith("$_"))).toEqual([]);
});

test("formatting leaves a template as it is", async () => {
  const options = { tabSize: 2, insertSpaces: true };
  expect((await editor.ask("formatting", PAGE, "<?js if (1) { ?>#{1+2}<?js } ?>", { options })) ?? []).toEqual([]);
});

test("errors follow an edit, and files that are added or changed", async () => {
  const page = "pages/shop/index.xnode";
  await editor.type(page, '<content:fresh/> #{t("later")} #{vars.cart}');
  expect(await editor.errorsIn(page)).toHaveLength(3);
  const changes = [
    ["pages/_fresh.xnode", "", 1],
    ["pages/_messages.yaml", "hello: Hi\nbye: Bye\nlater: Later", 2],
    [
      "pages/shop/controller.ts",
      'import { controller } from "utopia-fetch"; export default controller<{ cart: 1 }>();',
      1,
    ],
  ];
  for (const [index, [path, text, change]] of changes.entries()) {
    writeFiles(site, { [path]: text });
    await editor.changed(path, change);
    await expect.poll(() => editor.errorsIn(page), { timeout: 5000 }).toHaveLength(2 - index);
  }
});

test("no text, and no start of a template, ends the mapper or has an error in generated code", async () => {
  const whole = `<?import type { Link } from "utopia-fetch" ?><?attributes { links: Link[] } ?>
<?js for (const { title } of attributes.links) { ?><content:card title="a #{title}">#{\`\${title}\` as string}</content:card><?js } ?>`;
  const bits = fc.constantFrom(
    ..."<>/=\"'`{}()[] \n\\",
    "#{",
    "<?js ",
    "?>",
    "<?import ",
    "<?attributes ",
    "<content:card ",
    "</content:card>",
    "vars.",
    "/*",
    "//",
    "<!--",
    "<script>",
    "😀",
  );
  const texts = [
    ...Array.from(whole, (_, length) => whole.slice(0, length)),
    ...fc.sample(fc.array(bits, { maxLength: 10 }), SEED).map((parts) => parts.join("")),
  ];
  for (const text of texts) {
    await editor.type(PAGE, text);
    expect([
      text,
      (await editor.errorsIn(PAGE)).filter((error) => /\$_|virtual|mapper|cannot be checked/i.test(error)),
    ]).toEqual([text, []]);
  }
  await editor.type(PAGE, whole);
  expect(await editor.errorsIn(PAGE)).toEqual([]);
}, 120_000);
