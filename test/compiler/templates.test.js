import { content, createApp, html, localization, mount, raw } from "utopia-fetch";
import { expect, test } from "vitest";
import { appWith, ask, loggedErrors, siteWith, textOf } from "../sites.js";

const render = async (source, others = {}, options = {}) =>
  textOf(await appWith({ "index.xnode": source, ...others }, options), "/");
const above = [localization({ locales: ["en", "de", "ja"], ignore: ["/_static/"] })];

test.each([
  '<!doctype html PUBLIC "-//W3C//DTD HTML 4.01//EN">\n<P CLASS=a>b<br><br/><img src=/a/ >',
  '<input disabled value=\'"\' @click.stop="a = !b" :class = "a > b" [(x)]=y #ref>',
  "a & b && c < d <3 <- > &nbsp; &bogus; &#x41; <",
  "<table>text<div>a</div><tr><td>b</table></span>",
  "<!-- <content:none> #{nothing} <?js throw 1 ?> \\#{ --><!--[if IE]><p><![endif]--><![if !IE]>",
  '<svg viewBox="0 0 1 1"><title>a</title><a/><script/><linearGradient/><use xlink:href="#a"/></svg><math><mi/></math>',
  '<script>if (a<b) w("<content:none/></p>") //<![CDATA[\n//]]></script><style>a>b{color:#fff}</style>',
  '<!DOCTYPE html PUBLIC "a[b"><xmp><script></xmp>',
  "<textarea><div/><!-- </textarea>",
  '<?xml version="1.0"?><rss><atom:link href="/a"/><dc:creator>a</dc:creator><link/><item/></rss><?php echo 1 ?>',
  "日本語 😀 \u2028 `$\x7ba}` \\n \\",
  "",
])("%j comes out as typed", async (source) => expect(await render(source)).toBe(source));

test.each([
  [
    '<div/><span class="a" /><my-element/><script src="a"/>',
    '<div></div><span class="a"></span><my-element></my-element><script src="a"></script>',
  ],
  ["<svg><foreignObject><div/></foreignObject></svg>", "<svg><foreignObject><div></div></foreignObject></svg>"],
  ["<![CDATA[a<b <content:none/>]]>", "a<b <content:none/>"],
  ['<![CDATA[<content:none a="#{"<"}"/>]]>', '<content:none a="&lt;"/>'],
  ["<script><![CDATA[ a < b ]]></script>", "<script> a < b </script>"],
  ['\\#{a} <p title="\\#{b}">', '#{a} <p title="#{b}">'],
  ['#{"}" + `}$\x7b"?>"}` + /}/.source + { a: "\'" }.a /* } */}', "}}?&gt;}&#39;"],
  ['<?js const a = "?>" + `?>` + /\\?>/.source; /* ?> */ ?>#{a.length}', "7"],
  ["<?js const a = 1 // it's the end ?>#{a}", "1"],
  ['<p title="#{"a" + "b"}" id=#{1 > 0 ? "c d" : ""}>', '<p title="ab" id="c d">'],
  ["<?js if (false) { ?>a<?js } ?>\n<?js else { ?>b<?js } ?>", "b"],
  ["<?js switch (2) { ?>\n<?js case 1: ?>a<?js break; case 2: ?>b<?js } ?>", "b"],
  ["<?js if (false) ?>a#{1}<?js for (const n of [1, 2]) ?>#{n},", "1,2,"],
  ["<?js const a = [1] ?><?js [2, 3].forEach((n) => { ?>#{n}<?js }) ?>", "23"],
  ["<?js function row(n) { ?><i>#{n}</i><?js } ?>a#{row(1)}b", "a<i>1</i>b"],
  ["<?xml:namespace prefix = o /><?js const a = 1 ?>#{a}", "<?xml:namespace prefix = o />1"],
  [
    "<?js if (false) { ?>a<?js } ?>\n<?js // why\n else { ?>b<?js } const c = [1] ?><?js /* d */ [2].forEach((n) => { ?>#{n}<?js }) ?>",
    "b2",
  ],
  ["<?js if (true) { ?><svg><?js } else { ?><svg id=b><?js } ?></svg><div/>", "<svg></svg><div></div>"],
  ["a<?js if (true) return ?>b", "a"],
  ["<script>a = [<?js for (const n of [1, 2]) { ?>#{n},<?js } ?>]</script>", "<script>a = [1,2,]</script>"],
  ["#{await Promise.resolve(1)} #{Promise.resolve('<')}<?js for await (const n of [2]) { ?>#{n}<?js } ?>", "1 &lt;2"],
  ["#{[1, 2].map((n) => html`<i>$\x7bn}</i>`)}", "<i>1</i><i>2</i>"],
  [
    "<?js const url = 1; let vars = 2; var locale = 3; function raw() { return 4 } const $_out = 5, $0_page = 6, Map = 7, undefined = 8 ?>#{[url, vars, locale, raw(), $_out, $0_page, Map, undefined]}",
    "12345678",
  ],
  ["#{request.method} #{url.pathname} #{JSON.stringify([attributes, vars, locale])}", "GET / [{},{},null]"],
])("%j renders as %j", async (source, page) => expect(await render(source)).toBe(page));

test("a tag's attribute is a value, a string, or true", async () => {
  const others = { "_x.xnode": "#{raw(JSON.stringify(attributes))}" };
  const page = await render('<content:x a="#{[1]}" b="n=#{1}&amp;" c d=#{null} __proto__="e"/>', others);
  expect(page).toBe('{"a":[1],"b":"n=1&","c":true,"d":null,"__proto__":"e"}');
});

test("markup in a tag's attribute stays markup, and the text around it text", async () =>
  expect(await render('<content:x a="&lt;#{raw("<b>")}#{"<"}"/>', { "_x.xnode": "#{attributes.a}" })).toBe(
    "&lt;<b>&lt;",
  ));

test("layouts nest; content: starts from the template, and relative: from the page", async () => {
  const app = await appWith({
    "_page.xnode": "[<content:mark/> <relative:mark/> <utopia:content/>]",
    "_mark.xnode": "root",
    "a/_mark.xnode": "a",
    "a/_page.xnode": "<content:page>(<utopia:content/>)</content:page>",
    "forms/_field.xnode": "field",
    "a/b/mark.xnode": "<content:page><content:mark/> <content:forms/field/></content:page>",
  });
  expect(await textOf(app, "/a/b/mark")).toBe("[root a (a field)]");
});

test("slots are filled, forwarded, or fall back", async () => {
  const others = {
    "_inner.xnode":
      '<utopia:slot name="a">none</utopia:slot>|<utopia:slot name="b">none</utopia:slot>|<utopia:content/>',
    "_outer.xnode":
      '<content:inner><utopia:fill slot="a"><utopia:slot name="a"/>!</utopia:fill><utopia:content/></content:inner>',
  };
  const source =
    '<content:outer>x<?js for (const n of [1, 2]) { ?><utopia:fill slot="a">#{n}</utopia:fill><?js } ?>y</content:outer>';
  expect(await render(source, others)).toBe("12!|none|xy");
});

test("namespaced tags work inside title and textarea", async () => {
  const others = { "_x.xnode": "<title><content:y/></title><textarea><utopia:content/></textarea>", "_y.xnode": "y" };
  expect(await render('<content:x>#{"\\n</textarea>"}</content:x>', others)).toBe(
    "<title>y</title><textarea>\n\n&lt;/textarea&gt;</textarea>",
  );
});

test("continue and catch may leave a tag", async () => {
  const source =
    "a<?js for (const n of [1, 2, 3]) { try { ?><content:x><?js if (n === 1) continue; if (n === 2) throw n ?>#{n}</content:x><?js } catch {} } ?>";
  expect(await render(source, { "_x.xnode": "[<utopia:content/>]" })).toBe("a[3]");
});

test("partials that wait run in the order of the page", async () => {
  const others = {
    "_slow.xnode": "<?js await new Promise((done) => setTimeout(done, 5)); vars.seen = 'yes' ?>",
    "_via.xnode": "<relative:slow/>",
  };
  expect(await render("<content:via/>#{vars.seen}", others)).toBe("yes");
});

test("a partial that waits works in a callback, through partial(), and as a custom tag's children", async () => {
  const others = { "_late.xnode": "<i>#{await attributes.n}</i>" };
  const source =
    '<my:upper><?js [1].forEach((n) => { ?><content:late n="#{n}"/><?js }) ?>#{[2, 3].map((n) => partial("content:late", { n }))}</my:upper>';
  const namespaces = { my: { upper: async ({ children }) => raw(String(children).toUpperCase()) } };
  expect(await render(source, others, { namespaces })).toBe("<I>1</I><I>2</I><I>3</I>");
});

test("a custom tag gets values, and its text is escaped; an unregistered one stands", async () => {
  const namespaces = {
    my: { a: ({ attributes, children }) => html`<b title="${attributes.n + 1}">${children}</b>`, text: () => "<" },
  };
  const source =
    '<my:a n="#{1}">#{"<"}</my:a><my:text/><other:a href="#{"javascript:a"}">b</other:a>#{partial("my:text")}';
  expect(await render(source, {}, { namespaces })).toBe(
    '<b title="2">&lt;</b>&lt;<other:a href="about:invalid">b</other:a>&lt;',
  );
});

test("another page is rendered in place", async () =>
  expect(
    await render('<utopia:node path="a/" n="1"/><utopia:node path="#{"/b"}"/>', {
      "a/index.xnode": "a#{attributes.n}",
      "b.xnode": "#{await 'b'}",
    }),
  ).toBe("a1b"));

test.each([
  ["development", "ab"],
  ["test", "ab"],
  ["production", "b"],
])("in %s mode, environment gives %j", async (mode, page) =>
  expect(
    await render(
      '<utopia:environment only="development, test"><?js const a = "a" ?>#{a}</utopia:environment>b',
      {},
      { mode },
    ),
  ).toBe(page),
);

test("imports may be named, default, whole, JSON, or a package, and shadow the names in scope", async () => {
  const others = {
    "_lib.ts": "export default 1 as number; export let count = 0; export const add = () => count++;",
    "_data.json": '{"a":3}',
  };
  const source =
    '<?import url, { count } from "./_lib"; import * as lib from "./_lib.ts" ?><?import data from "./_data.json" ?><?import { basename } from "node:path" ?>#{url}#{count}#{lib.add()}#{data.a}#{basename("/4")}';
  const app = await appWith({ "index.xnode": source, ...others });
  expect([await textOf(app, "/"), await textOf(app, "/")]).toEqual(["10034", "11134"]);
});

test("a template sets the status and headers", async () => {
  const app = await appWith({
    "feed.xnode": '<?js response.status = 203; response.headers.set("content-type", "application/xml") ?>é',
  });
  const response = await ask(app, "/feed", {}, { method: "HEAD" });
  expect([response.status, response.headers.get("content-type"), response.headers.get("content-length")]).toEqual([
    203,
    "application/xml",
    "2",
  ]);
});

test.each([
  ["/a", "de", "de de-nav"],
  ["/a", "ja, de;q=0.5", "de de-nav"],
  ["/a", "ja", "ja nav"],
  ["/a", "en, de;q=0.5", "en nav"],
  ["/de/sub/b", "en", "sub-de"],
  ["/sub/b", "en", "nav"],
  ["/v1.2", "en", "dotted"],
  ["/jquery.min", "en", "dotted"],
  ["/a.fr", "en", "fr is not offered"],
  ["/a.de", "en", "Not Found"],
  ["/only", "en", "Not Found"],
  ["/de/only", "en", "only"],
])("%s for %j is %j", async (path, language, page) => {
  const app = await appWith(
    {
      "a.xnode": "#{locale} <content:nav/>",
      "a.de.xnode": "#{locale} <content:nav/>",
      "a.fr.xnode": "fr is not offered",
      "_nav.xnode": "nav",
      "_nav.de.xnode": "de-nav",
      "sub/b.xnode": "<content:nav/>",
      "sub/_nav.de.xnode": "sub-de",
      "v1.2.xnode": "dotted",
      "jquery.min.xnode": "dotted",
      "only.de.xnode": "only",
    },
    { above },
  );
  expect(await textOf(app, path, { "accept-language": language })).toBe(page);
});

test.each([
  ['"/a b"', "/app/de/a%20b"],
  ['"/ja/a"', "/app/ja/a"],
  ['"/a", { locale: "en" }', "/app/en/a"],
  ['"/_static/a.css"', "/app/_static/a.css"],
  ['"", { locale: "ja" }', "/app/ja/x/page?q=1"],
  ['"../up"', "/app/de/up"],
  ['"//evil.test"', "/app/de/evil.test"],
  ['"https://a.test/"', "https://a.test/"],
  ["undefined", ""],
  ['"", { query: { page: 2 } }', "/app/de/x/page?q=1&amp;page=2"],
  ['"", { query: { q: null } }', "/app/de/x/page"],
  ['"/a?t[]=1&t[]=2&u=%7e#c", { query: { t: ["é"] }, locale: "en" }', "/app/en/a?u=%7e&amp;t%5B%5D=%C3%A9#c"],
  ['"https://a.test/?a=1", { query: new URLSearchParams("a=2&a=3") }', "https://a.test/?a=2&amp;a=3"],
])("href(%s) is %s", async (parameters, target) => {
  const site = await siteWith({ "x/page.xnode": `#{href(${parameters})}` });
  expect(await textOf(createApp(mount("/app", createApp(...above, content(site)))), "/app/de/x/page?q=1")).toBe(target);
});

test.each([
  ["GET", "/a/", 200],
  ["GET", "/a/index", 200],
  ["GET", "/a", 301],
  ["POST", "/a/", 405],
  ["GET", "/a/b/", 404],
  ["GET", "/_x", 404],
  ["GET", "/_hidden/a", 404],
  ["GET", "/a%2Fb", 404],
  ["GET", "/a/b.xnode", 404],
  ["GET", "/a/b.xnode.bak", 404],
  ["GET", "/a/links.yaml", 404],
  ["GET", "/a/lib.ts", 404],
  ["GET", "/a/controller.js", 404],
  ["GET", "/a/photo.txt", 200],
  ["GET", "/constructor", 404],
])("%s %s is %i", async (method, path, status) => {
  const files = [
    "a/index.xnode",
    "a/b.xnode",
    "a/b.xnode.bak",
    "_x.xnode",
    "_hidden/a.xnode",
    "a/links.yaml",
    "a/lib.ts",
    "a/photo.txt",
  ];
  const app = await appWith({
    ...Object.fromEntries(files.map((file) => [file, ""])),
    "a/controller.js": "export default (_, next) => next();",
  });
  expect((await ask(app, path, {}, { method })).status).toBe(status);
});

test("a run-time error's stack points into each template on its way", async () => {
  const errors = loggedErrors();
  await render("\n  <content:x>\n#{1}</content:x>", { "_x.xnode": "<?js\nconst a = 1;\n  a.b.c;\n?>" });
  expect(errors[0].stack.split("\n").slice(1, 3)).toEqual([
    "    at pages/_x.xnode:3:3",
    "    at pages/index.xnode:2:3",
  ]);
});

test.each(["", "#{await 1}"])("endless recursion names the chain (%j)", async (wait) => {
  const errors = loggedErrors();
  await render("<content:a/>", { "_a.xnode": `${wait}<content:b/><content:b/>`, "_b.xnode": "<content:a/>" });
  expect(errors[0].message).toMatch(/pages\/_(a|b).xnode → pages\/_[ab].xnode → pages\/_\1.xnode$/);
});

test.each([
  ['#{partial("content:../secret")}', /has no partial/],
  ['#{partial("nope:a")}', /no namespace "nope"/],
  ["<my:b/>", /no <my:b>.*has a/],
  ['<utopia:node path="#{"/_x"}"/>', /no such page/],
  ['#{href("/", { locale: "fr" })}', /does not offer/],
  ["#{Promise.reject(new Error('late'))}", /late/],
])("%s fails with its cause", async (source, message) => {
  const errors = loggedErrors();
  expect(await render(source, { "_x.xnode": "" }, { namespaces: { my: { a: () => "" } } })).toBe(
    "Internal Server Error",
  );
  expect(errors[0].message).toMatch(message);
});
