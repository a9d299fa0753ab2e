// Messages as translators' tools save them, and the parts of ICU that they use.
import { localization } from "utopia-fetch";
import { describe, expect, test } from "vitest";
import { run, UTOPIA, utopia } from "../cli/command.js";
import { appWith, folderWith, loggedErrors, problemsOf, textOf } from "../sites.js";

const above = [localization({ locales: ["en", "de", "de-AT", "pt-BR"] })];

test.each([
  ["_messages.de.yml", "de:\n  a:\n    b: Hallo", "/de/", "Hallo"],
  ["_messages.pt_BR.yaml", "pt-BR:\n  a: { b: Olá }", "/pt-BR/", "Olá"],
  ["_messages.de.json", '\uFEFF{\r\n\t"a": {\r\n\t\t"b": "Gr\\u00fc\\u00df"\r\n\t}\r\n}', "/de/", "Grüß"],
  ["_messages.de.json", '{ "a.b": null }', "/de/", "Hello"],
  ["_messages.de.yaml", 'a: { b: "" }', "/de/", "Hello"],
  ["_messages.de.yaml", "a: { b: Hallo }", "/de-AT/", "Hallo"],
])("%s with %j gives %s its text", async (name, text, path, shown) => {
  const pages = { "index.xnode": '#{t("a.b")}', "_messages.yaml": "en:\n  a: { b: Hello }", [name]: text };
  expect(await textOf(await appWith(pages, { above, mode: "test" }), path)).toBe(shown);
});

test("a key that starts with the file's locale is still found", async () => {
  const app = await appWith({ "index.xnode": '#{t("en.a")}', "_messages.yaml": "en:\n  a: Hello" }, { mode: "test" });
  expect(await textOf(app, "/")).toBe("Hello");
});

test("check names a file that no locale uses, and Rails's placeholders", async () => {
  const site = folderWith({
    "app.js": `import { content, createApp, localization } from "utopia-fetch";
      export default (site) => createApp(localization({ locales: ["en"] }), content(site));`,
    "pages/index.xnode": "",
    "pages/_messages.yaml": "a: Hello, %{name}",
    "pages/_messages.fr.yaml": "a: Salut",
    "pages/_messages-de.po": "",
  });
  const { stdout } = await utopia("check", site);
  for (const note of [
    /_messages.yaml:1:11 .*is \{name\} here/,
    /locale fr has messages, but is not offered/,
    /_messages-de.po.* No locale uses/,
  ])
    expect(stdout).toMatch(note);
});

describe("a skeleton", () => {
  const format = async (style, value) =>
    textOf(
      await appWith(
        { "index.xnode": `#{t("a", { v: ${JSON.stringify(value)} })}`, "_messages.yaml": `a: "{v, ${style}}"` },
        { mode: "test" },
      ),
      "/",
    );

  test.each([
    ["percent", 0.3, "30%"],
    ["percent scale/100", 0.3, "30%"],
    ["%x100 .0", 0.3, "30.0%"],
    ["percent scale/1", 30, "30%"],
    ["currency/EUR unit-width-iso-code", 5, "EUR\u00a05.00"],
    ["currency/USD ()", -5, "($5.00)"],
    ["measure-unit/length-meter per-measure-unit/duration-second", 5, "5 m/s"],
    ["unit/liter unit-width-full-name", 2, "2 liters"],
    [".00/w", 5, "5"],
    ["@@", 1234, "1,200"],
    ["000 group-off +!", 7, "+007"],
    [". rounding-mode-floor", 1.9, "1"],
    ["K", 12_000, "12K"],
  ])("::%s shows %d as %s", async (skeleton, value, shown) =>
    expect(await format(`number, ::${skeleton}`, value)).toBe(shown),
  );

  test.each([
    "number, ::permille",
    "number, ::precision-increment/0.05",
    "number, ::percnt",
    "number, ::K KK",
    "date, ::yQQQ",
    "date, ::yw",
  ])("{v, %s} stops the build", async (style) =>
    expect(await problemsOf({ "_messages.yaml": `a: "{v, ${style}}"` })).toMatchObject([
      { line: 1, message: expect.stringContaining('"a"') },
    ]),
  );
});

test.each(["Pacific/Kiritimati", "America/Los_Angeles"])(
  "on a server in %s, dates are as typed or in the site's zone",
  async (TZ) => {
    const values = ["2026-05-01", "2026-05-01 23:30", "2026/5/1", "May 1, 2026", "2026-04-30T22:30:00Z"];
    const site = folderWith({
      "package.json": '{ "utopia": { "timeZone": "Europe/Berlin" } }',
      "pages/index.xnode": `#{${JSON.stringify(values)}.map((on) => t("a", { on })).join("|")}`,
      "pages/_messages.yaml": 'a: "{on, date, ::Md} {on, time, ::HHmm}"',
    });
    const { stdout } = await run(process.execPath, [UTOPIA, "request", "/", "--dir", site], { env: { TZ } });
    expect(stdout).toContain("5/1 00:00|5/1 23:30|5/1 00:00|5/1 00:00|5/1 00:30");
  },
);

describe("t.rich", () => {
  const page = `<?import { html } from "utopia-fetch" ?>#{t.rich("a", {
    name: "<terms>x</terms>", n: 2, br: () => html\`<br>\`, b: (words) => html\`<b>\${words}</b>\`,
    terms: (words) => html\`<a href="/terms">\${words}</a>\` })}`;
  const show = async (message, template = page) =>
    textOf(
      await appWith(
        { "index.xnode": template, "_messages.yaml": `a: ${JSON.stringify(message)}` },
        { mode: "production" },
      ),
      "/",
    );

  test.each([
    ["Read <terms>the <b>terms</b> & more</terms>.<br/>", 'Read <a href="/terms">the <b>terms</b> &amp; more</a>.<br>'],
    ["l'<b>ami dell'</b>eau d'{n}' {n}", "l&#39;<b>ami dell&#39;</b>eau d{n} 2"],
    ["<b>{name}</b>", "<b>&lt;terms&gt;x&lt;/terms&gt;</b>"],
    ["{n, plural, one {<b>#</b> file} other {<b>#</b> files}}", "<b>2</b> files"],
    ["1 < 2 <script>a</script> <b onclick=a>", "1 &lt; 2 &lt;script&gt;a&lt;/script&gt; &lt;b onclick=a&gt;"],
  ])("%s", async (message, shown) => expect(await show(message)).toBe(shown));

  test("a tag that is not closed keeps its words, and is logged", async () => {
    const errors = loggedErrors();
    expect([await show("Read <terms>this"), String(errors)]).toEqual([
      "Read this",
      expect.stringContaining("an end tag"),
    ]);
  });

  test("t keeps such a message as text", async () =>
    expect(await show("<b>a</b> < b", '#{t("a")}')).toBe("&lt;b&gt;a&lt;/b&gt; &lt; b"));
});
