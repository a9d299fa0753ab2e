import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { parseFragment } from "parse5";
import { getVars, html, raw } from "utopia-fetch";
import { describe, expect, test } from "vitest";
import { appWith, problemsOf, SEED, textOf } from "../sites.js";

const PARTIALS = {
  "_link.xnode": '<a href="#{attributes.href}"></a>',
  "_outer.xnode": '<content:inner title="#{attributes.title}"><utopia:content/></content:inner>',
  "_inner.xnode": '<p title="#{attributes.title}"><utopia:content/></p>',
};

/** The two ways to write markup, each as a function of the values x and y. */
const WRITERS = {
  async template(source) {
    let values;
    const give = (request, next) => Object.assign(getVars(request), values) && next();
    const app = await appWith(
      { ...PARTIALS, "index.xnode": `<?js const { x, y } = vars ?>${source}` },
      { above: [give] },
    );
    return (x, y) => {
      values = { x, y };
      return textOf(app, "/");
    };
  },
  html(source) {
    const texts = source.split(/#\{[xy]\}/);
    const strings = Object.assign([...texts], { raw: texts });
    return (x, y) =>
      String(html(strings, ...(source.match(/#\{[xy]\}/g) ?? []).map((hole) => (hole === "#{x}" ? x : y))));
  },
};

const bits = fc.constantFrom(
  ..."<>&\"'`\\/ \t\r\n=;:{}()$#?%@.-*",
  "\u2028",
  "</script>",
  "</style>",
  "</title>",
  "<!--",
  "]]>",
  "amp;",
  "&lt;",
  "//",
  "javascript:",
  "#{x}",
  "url(",
  "a",
);
// No HTML can hold a NUL.
const anyText = fc
  .array(fc.oneof({ weight: 4, arbitrary: bits }, fc.string({ unit: "binary", maxLength: 3 })), { maxLength: 8 })
  .map((parts) => parts.join("").replaceAll("\0", ""));

function only(page) {
  const { childNodes } = parseFragment(page);
  expect(childNodes).toHaveLength(1);
  return childNodes[0];
}
const inner = (page) =>
  only(page)
    .childNodes.map((node) => node.value ?? `<${node.nodeName}>`)
    .join("");
function attribute(page) {
  const { attrs } = only(page);
  expect(attrs).toHaveLength(1);
  return attrs[0].value;
}
const run = (page) => runInNewContext(inner(page));
const urlOf = (page) => new URL(attribute(page), "https://site.test/");
function cssValue(text) {
  expect(text.replace(/\\[\da-f]+ /g, "")).not.toMatch(/[;{}"'\\<]|\/\*|url\(/i);
  return text.replace(/\\([\da-f]+) /g, (_, code) => String.fromCodePoint(Number.parseInt(code, 16)));
}

const PLACES = [
  ["<p>#{x}</p>", inner],
  ["<p>a&#{x}</p>", (page) => inner(page).slice(2)],
  ["<pre>#{x}</pre>", inner],
  ["<textarea>#{x}</textarea>", inner],
  ["<title></tit#{x}</title>", (page) => inner(page).slice(5)],
  ["<p><![CDATA[#{x}]]></p>", inner],
  ['<p title="#{x}"></p>', attribute],
  ["<p title='a #{x}'></p>", (page) => attribute(page).slice(2)],
  ["<p title=#{x}></p>", attribute],
  ['<p title=a"#{x}></p>', (page) => attribute(page).slice(2)],
  ['<a href="/s?q=#{x}&r=1"></a>', (page) => urlOf(page).searchParams.get("q")],
  ["<a href='/a/b#{x}z'></a>", (page) => decodeURIComponent(attribute(page)).slice(4, -1)],
  ['<a href="/a##{x}"></a>', (page) => decodeURIComponent(urlOf(page).hash.slice(1))],
  ["<script>#{x}</script>", run],
  ['<script>"#{x}"</script>', run],
  ["<script>/[/']/.test(1 / 2), '#{x}'</script>", run],
  ['<script>2. / 3, "/", new (class { #in = 1; a = this.#in / 2 })(), "#{x}"</script>', run],
  ["<script>`$#{x}`.slice(1)</script>", run],
  ['<script>if (1) /"/.test(""); // "\n`$\x7b#{x}}`</script>', run],
  ['<script type="application/ld+json">{"a": #{x}}</script>', (page) => JSON.parse(inner(page)).a],
  ['<script type="application/json">["#{x}"]</script>', (page) => JSON.parse(inner(page))[0]],
  ["<style>a{color:#{x}}</style>", (page) => cssValue(inner(page).slice(8, -1))],
  ['<style>a{content:"#{x}"}</style>', (page) => cssValue(inner(page).slice(11, -2))],
  ['<p style="color:#{x}"></p>', (page) => cssValue(attribute(page).slice(6))],
];

describe.each(Object.keys(WRITERS))("in %s", (kind) => {
  test.each(PLACES)("any string comes back unchanged from %s", async (source, read) => {
    const write = await WRITERS[kind](source);
    await fc.assert(
      fc.asyncProperty(anyText, async (text) => {
        expect(read(await write(text))).toBe(text);
      }),
      { ...SEED, numRuns: 150 },
    );
  });

  test.each(["/#{x}", "/#{x}/#{y}", "#{}/#{x}", "https://site.test#{x}", "//site.test#{x}#{y}", "a#{x}", "?#{x}"])(
    "no value changes the host of %s",
    async (url) => {
      const isBased = url.startsWith("#{}");
      const write = await WRITERS[kind](`<a href="${url.replace("#{}", "#{y}")}"></a>`);
      const part = fc.oneof(
        anyText,
        fc.constantFrom("", "/evil.test", "evil.test", ".evil.test", "@evil.test", "\\evil.test", ":8080"),
      );
      await fc.assert(
        fc.asyncProperty(part, part, async (x, y) => {
          const page = await write(x, isBased ? "" : y);
          if (attribute(page) !== "about:invalid") expect(urlOf(page).origin).toBe("https://site.test");
        }),
        SEED,
      );
    },
  );

  test.each([
    ['<a href="#{x}">', " \x01JaVa\nScript:alert(1)", "", '<a href="about:invalid">'],
    ['<a href="#{x}#{y}">', "java", "script:alert(1)", '<a href="about:invalid">'],
    ['<a href="#{x}#{y}">', "", "javascript:alert(1)", '<a href="about:invalid">'],
    ['<a href="#{x}:#{y}">', "vbscript", "a", '<a href="about:invalid">'],
    ['<a href="java#{x}">', "script:a", "", '<a href="about:invalid">'],
    ['<a HREF=" #{x}">', ["javascript", ":a"], "", '<a HREF="about:invalid">'],
    ['<svg><a xlink:href="#{x}"/></svg>', "data:image/svg+xml,a", "", '<svg><a xlink:href="about:invalid"/></svg>'],
    ["<form action=#{x}>", new URL("javascript:a"), "", '<form action="about:invalid">'],
    ['<img src="#{x}">', "data:image/png;base64,AA==", "", '<img src="data:image/png;base64,AA==">'],
    ['<a href="#{x}">', "https://a.test/?b=1&c", "", '<a href="https://a.test/?b=1&amp;c">'],
    ['<a href="#{x}#{y}">', "https://a.test", ".evil.test", '<a href="https://a.test/.evil.test">'],
    ['<a href="#{x}&b=#{y}">', "/a?it's", "/ ", '<a href="/a?it&#39;s&b=%2F%20">'],
    ['<a href="/a/#{x}?b=#{y}">', "c/d e?", "c/d&", '<a href="/a/c/d%20e%3F?b=c%2Fd%26">'],
    ['<a href="mailto:#{x}">', "a+b@c.test?cc=d", "", '<a href="mailto:a+b@c.test%3Fcc%3Dd">'],
    [
      '<img srcset="/a/#{x} 1x, #{y} 2x">',
      "b, c",
      "https://a.test/b",
      '<img srcset="/a/b%2C%20c 1x, https://a.test/b 2x">',
    ],
    [
      '<img srcset="/a 1x,/#{x} 2x,#{y} 3x">',
      "/evil.test",
      "https://a.test/",
      '<img srcset="/a 1x,/.//evil.test 2x,https://a.test/ 3x">',
    ],
    ['<a href="#{x}">', html`/a?b=${"&"}`, "", '<a href="/a?b=&amp;">'],
    ["<script>#{x}</script>", JSON.parse('{"__proto__":1}'), "", '<script>{["__proto__"]:1}</script>'],
    ['<input checked="#{x}" required=#{y}>', true, false, "<input checked>"],
    ['<p title="#{x}" id="#{y}">', null, undefined, "<p>"],
    ['<p title="#{x}"id="a" hidden="#{y}">', null, "until-found", '<p id="a" hidden="until-found">'],
    ['<p aria-hidden="#{x}" tabindex="#{y}">', false, 0, '<p aria-hidden="false" tabindex="0">'],
    ["<img alt=#{x}/>", "a", "", '<img alt="a"/>'],
    ["#{x}|#{y}", [null, "<", [0, false]], undefined, "&lt;0false|"],
    [
      "<script>f(1-#{x}, #{y})</script>",
      -1,
      { a: [undefined, "<"] },
      '<script>f(1- -1, {"a":[null,"\\u003c"]})</script>',
    ],
    [
      '<p style="color: #{x}; width: #{y}">',
      "rgb(1 2 3 / 50%)",
      "calc(2*1.5em + 1px)",
      '<p style="color: rgb(1 2 3 / 50%); width: calc(2*1.5em + 1px)">',
    ],
    ["<style>a{b:url(#{x})}</style>", "/a b).png", "", "<style>a{b:url(\\2f a\\20 b\\29 .png)}</style>"],
    ['<a href="#{x}">#{y}</a>', raw("javascript:a()"), raw("<b>"), '<a href="javascript:a()"><b></a>'],
    [
      '<p title="#{x}">#{x}</p>',
      html`<b id="${"&"}">`,
      "",
      '<p title="&lt;b id=&quot;&amp;&quot;&gt;"><b id="&amp;"></p>',
    ],
    ["<script>#{x}</script>", html`</script>`, "", '<script>"\\u003c/script\\u003e"</script>'],
  ])("%s with %j and %j", async (source, x, y, page) => expect(await (await WRITERS[kind](source))(x, y)).toBe(page));
});

test("a value is escaped once, however many tags it passes through", async () => {
  const write = await WRITERS.template('<content:outer title="&lt;#{x}">#{x}</content:outer>');
  await fc.assert(
    fc.asyncProperty(anyText, async (text) => {
      const page = await write(text);
      expect([attribute(page), inner(page)]).toEqual([`<${text}`, text]);
    }),
    SEED,
  );
});

test.each([
  ["<#{x}>", /tag's name.*partial/],
  ["<h#{x}>", /tag's name/],
  ["</#{x}>", /tag's name/],
  ["<p #{x}>", /attribute's name/],
  ['<p data-#{x}="a">', /attribute's name/],
  ['<p onclick="f(#{x})">', /event handler.*data-value/],
  ['<p @click="#{x}">', /event handler/],
  ['<iframe srcdoc="#{x}"></iframe>', /srcdoc/],
  ['<a href="javascript:f(#{x})">', /can run code/],
  ['<a href="https://#{x}/a">', /host.*whole URL/],
  ['<a href="//a.#{x}">', /host/],
  ['<a href="https://a#{x}.test/">', /host/],
  ['<a href="#{y}://#{x}">', /host/],
  ['<a href="java&#115;cript:#{x}">', /entities/],
  ['<meta http-equiv="refresh" content="0;url=#{x}">', /refresh/],
  ['<svg><set attributeName="href" to="#{x}"/></svg>', /animation/],
  ["<script>// #{x}\n</script>", /comment/],
  ["<script>/* #{x} */</script>", /comment/],
  ['<script>of / 2, "/#{x}"</script>', /cannot be followed/],
  ["<script>/a#{x}/</script>", /regular expression/],
  ["<script>{} /'/; #{x}</script>", /cannot be followed/],
  ['<script>"</#{x}>"</script>', /after "<"/],
  ['<script type="text/template">#{x}</script>', /cannot be followed/],
  ["<style></sty#{x}</style>", /in a style/],
])("%s is refused, with what to write instead", async (source, message) => {
  const problems = await problemsOf({ "index.xnode": source });
  expect(problems.at(-1).message).toMatch(message);
  expect(() => WRITERS.html(source)("a", "b")).toThrow(message);
});

test.each([
  ["/#{x}", "/evil.test", "/.//evil.test"],
  ["https://a.test#{x}", ".evil.test", "https://a.test/.evil.test"],
  ["/s?a=1&amp;q=#{x}", "a&b=é", "/s?a=1&q=a%26b%3D%C3%A9"],
  ["#{x}/b", "/a?c&d", "/a?c&d/b"],
])("the URL %s is as safe through a tag", async (url, value, target) =>
  expect(attribute(await (await WRITERS.template(`<content:link href="${url}"/>`))(value))).toBe(target),
);

test("raw() alone opens a refused place", async () => {
  const write = await WRITERS.template('<p #{raw("a")} onclick="#{raw("f()")}">');
  expect(await write()).toBe('<p a onclick="f()">');
  expect(String(html`<p onclick="${raw("f()")}">`)).toBe('<p onclick="f()">');
  expect(() => html`<p onclick="${html`f()`}">`).toThrow(/event handler/);
});

test.each([
  [() => html`<!-- ${"a"} -->`, /comment/],
  [() => html`<a href="${"a"}`, /never closed/],
  [() => html("<b>"), /use raw/],
  [() => html`${Promise.resolve()}`, /await/],
])("html refuses what it cannot judge: %#", (write, message) => expect(write).toThrow(message));
