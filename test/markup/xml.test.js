import fc from "fast-check";
import { parseFragment } from "parse5";
import { SaxesParser } from "saxes";
import { getVars, localization } from "utopia-fetch";
import { describe, expect, test } from "vitest";
import { appWith, ask, problemsOf, SEED, textOf } from "../sites.js";

const bits = fc.constantFrom(..."<>&\"' \t\r\n]]-?;\0\x01\v\ufffe\ud800", "]]>", "]]", "]>", "<![CDATA[", "&#13;", "a");
const anyText = fc
  .array(fc.oneof({ weight: 4, arbitrary: bits }, fc.string({ unit: "binary", maxLength: 3 })), { maxLength: 6 })
  .map((parts) => parts.join(""));
/** XML cannot hold a control character or half of a pair. */
const asXml = (text) =>
  Array.from(text.toWellFormed(), (each) =>
    /[\t\n\r -\ufffd\u{10000}-\u{10ffff}]/u.test(each) ? each : "\ufffd",
  ).join("");

/** The text and the attributes' values of a document of one element. Throws if it is malformed. */
function read(xml) {
  const parser = new SaxesParser({ xmlns: true });
  const found = { text: "", elements: 0 };
  for (const event of ["text", "cdata"]) parser.on(event, (text) => (found.text += text));
  parser.on("attribute", ({ value }) => (found.text += value));
  parser.on("opentag", () => found.elements++);
  parser.write(xml).close();
  expect(found.elements).toBe(1);
  return found.text;
}

async function writer(pages, path) {
  let values;
  const app = await appWith(pages, { above: [(request, next) => Object.assign(getVars(request), values) && next()] });
  return (x, y) => {
    values = { x, y };
    return textOf(app, path);
  };
}

const PARTIALS = {
  "_html.xnode": "#{attributes.x}",
  "_section.xml.xnode": "<![CDATA[#{children}]]>",
  "_note.txt.xnode": "#{attributes.x}",
};

test.each([
  ["<a>#{x}#{y}</a>", "XY"],
  ["<a>#{x}>#{y}]></a>", "X>Y]>"],
  ["<title>#{x}#{y}</title>", "XY"],
  ["<pre>#{x}#{y}</pre>", "XY"],
  ['<a b="#{x}" c=#{y}/>', "XY"],
  ["<a b='-#{x}#{y}'/>", "-XY"],
  ['<a utopia:attributes="#{{ b: x, c: y }}"/>', "XY"],
  ["<a><![CDATA[#{x}#{y}]]></a>", "XY"],
  ["<a><![CDATA[]]#{x}>]#{y}]>]]></a>", "]]X>]Y]>"],
  ["<a><![CDATA[#{[x, Promise.resolve(y)]}]]></a>", "XY"],
  ["<a><![CDATA[<?js for (const each of [x, y]) { ?>>#{each}<?js } ?>]]></a>", ">X>Y"],
  ['<a><content:html x="#{x}"/><content:note.txt x="#{y}"/></a>', "XY"],
])("any text comes back from %s", async (source, expected) => {
  const write = await writer({ ...PARTIALS, "a.xml.xnode": `<?js const { x, y } = vars ?>${source}` }, "/a.xml");
  await fc.assert(
    fc.asyncProperty(anyText, anyText, async (x, y) => {
      expect(read(await write(x, y))).toBe(asXml(expected.replace(/[XY]/g, (name) => (name === "X" ? x : y))));
    }),
    SEED,
  );
});

test.each([
  '<a href="/#{x}?b=#{y}"/>',
  '<a href="#{x}#{y}" style="font-family: #{x}" class="#{{ [y]: true }}"/>',
  '<script>a = #{[[x]]}>1; b = "#{y}>"</script>',
  '<script><![CDATA[a = #{[[x]]}>1; b = "#{y}>"]]></script>',
  "<style><![CDATA[a { content: #{x} } #{y}>b {}]]></style>",
  "<a><content:section.xml>#{x}</content:section.xml></a>",
])("no text makes %s malformed", async (source) => {
  const write = await writer({ ...PARTIALS, "a.svg.xnode": `<?js const { x, y } = vars ?>${source}` }, "/a.svg");
  await fc.assert(
    fc.asyncProperty(anyText, anyText, async (x, y) => void read(await write(x, y))),
    SEED,
  );
});

test("in a CDATA section with tags, any text comes back from both the XML and the HTML", async () => {
  const source = '<a><![CDATA[<p title="#{vars.x}">#{Promise.resolve(vars.y)}>#{raw("]]>")}</p>]]></a>';
  const write = await writer({ "a.xml.xnode": source }, "/a.xml");
  await fc.assert(
    fc.asyncProperty(anyText, anyText, async (x, y) => {
      const [{ attrs, childNodes }] = parseFragment(read(await write(x, y))).childNodes;
      expect([attrs[0].value, childNodes.map(({ value }) => value).join("")]).toEqual([asXml(x), `${asXml(y)}>]]>`]);
    }),
    SEED,
  );
});

test("a partial of XML or text keeps a visitor's text out of the markup of an HTML page", async () => {
  const pages = {
    ...PARTIALS,
    "_item.xml.xnode": "<![CDATA[#{attributes.x}]]>",
    "index.xnode": '<content:item.xml x="#{vars.x}"/><content:note.txt x="#{vars.x}"/>',
  };
  const { childNodes } = parseFragment(await (await writer(pages, "/"))("><img src=a>"));
  expect(childNodes.map(({ nodeName, value }) => value ?? nodeName).join("")).toBe(
    "#comment><img src=a>#comment><img src=a>",
  );
});

test.each([
  ["a.xml", "application/xml"],
  ["a.rss", "application/rss+xml"],
  ["a.atom", "application/atom+xml"],
  ["a.svg", "image/svg+xml"],
  ["a.txt", "text/plain"],
  ["a.json", "application/json"],
  ["a.csv", "text/html"],
])("%s is %s", async (name, type) =>
  expect((await ask(await appWith({ [`${name}.xnode`]: "" }), `/${name}`)).headers.get("content-type")).toBe(
    `${type}; charset=utf-8`,
  ),
);

describe("XML's rules", () => {
  const CONTENT = 'xmlns:content="urn:content"';
  test.each([
    ['<!-- a -->\n<?js 1 ?>\n<?xml version="1.0"?><a/>', '<?xml version="1.0"?><a/>'],
    ["<link/><p/><title><b/></title><a-b/>", "<link/><p/><title><b/></title><a-b/>"],
    ['<?pi a="b>c"?><_a é="1"/>', '<?pi a="b>c"?><_a é="1"/>'],
    ['<a><![CDATA[<a href="#{"javascript:a"}"/>]]></a>', '<a><![CDATA[<a href="about:invalid"></a>]]></a>'],
    ["<a b c=d/>", '<a b="" c="d/">'],
    ['<a checked="#{true}" open="#{false}" default="#{0}" b="#{null}"/>', '<a checked="true" default="0"/>'],
    ["<a><![CDATA[<content:x>\\#{a} #{[[1]][[0][0]]>0}]]></a>", "<a><![CDATA[<content:x>#{a} true]]></a>"],
    ['<a><![CDATA[#{html`<p>$\x7b"<"}</p>`}]]></a>', "<a><![CDATA[<p>&lt;</p>]]></a>"],
    [
      `<a ${CONTENT}><content:html x="1"/><content:item.xml/></a>`,
      `<a ${CONTENT}>1<content:encoded>2</content:encoded></a>`,
    ],
  ])("%j gives %j", async (source, xml) => {
    const item = source.includes(CONTENT) ? { "_item.xml.xnode": "<content:encoded>#{2}</content:encoded>" } : {};
    expect(await textOf(await appWith({ ...PARTIALS, ...item, "a.xml.xnode": source }), "/a.xml")).toBe(xml);
  });

  test("without that namespace, a missing partial is still a problem", async () =>
    expect((await problemsOf({ "a.xml.xnode": "<content:encoded/>" }))[0].message).toMatch(/no partial/));
});

test("text has no markup, and nothing in it is escaped", async () => {
  const pages = {
    ...PARTIALS,
    "a.txt.xnode": '<b <!-- & #{["<", Promise.resolve("&")]} <content:note.txt x="#{"\'"}"/><script>',
  };
  expect(await textOf(await appWith(pages), "/a.txt")).toBe("<b <!-- & <& '<script>");
});

test("a translation's locale stands before or after the type", async () => {
  const pages = { "a.txt.xnode": "<en", "a.de.txt.xnode": "<de", "a.txt.ja.xnode": "<ja" };
  const app = await appWith(pages, { above: [localization({ locales: ["en", "de", "ja"] })] });
  const texts = ["/a.txt", "/de/a.txt", "/ja/a.txt", "/a.de.txt"].map((path) => textOf(app, path));
  expect(await Promise.all(texts)).toEqual(["<en", "<de", "<ja", "Not Found"]);
});
