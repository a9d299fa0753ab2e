import fc from "fast-check";
import { MarkupError, parseMarkup } from "utopia-fetch/markup";
import { expect, test } from "vitest";
import { SEED } from "../sites.js";

function eventsOf(source, options) {
  const events = [];
  parseMarkup(
    source,
    new Proxy(
      {},
      {
        get:
          (_, name) =>
          (...values) =>
            events.push([name, ...values]),
      },
    ),
    options,
  );
  return events;
}
const textsOf = (...parameters) =>
  eventsOf(...parameters)
    .filter(([name]) => name === "text")
    .map(([, text]) => text);

test("each kind of event is told in order", () => {
  expect(
    eventsOf(`<?xml-x a?><!DOCTYPE html><my:Tag Key="a&amp;b" on c=d e='"'/><!-- <x> --><![CDATA[<y>]]>1 < 2</P >`),
  ).toEqual([
    ["instruction", "<?xml-x a?>"],
    ["doctype", "<!DOCTYPE html>"],
    ["openTagBegin", "my:Tag", 26],
    ["attribute", "Key", "a&b"],
    ["attribute", "on", true],
    ["attribute", "c", "d"],
    ["attribute", "e", '"'],
    ["openTagEnd", true],
    ["comment", "<!-- <x> -->"],
    ["cdata", "<![CDATA[<y>]]>"],
    ["text", "1 < 2"],
    ["closeTag", "P", 94],
  ]);
});

test.each([
  ["&copy; &#x1F600; &NotEqualTilde; &nope; a & b", ["© 😀 ≂̸ &nope; a & b"]],
  ["<script>a<b && '&amp;</p>'</script>", ["a<b && '&amp;</p>'"]],
  ["<script><!--<script></script>--></SCRIPT>x", ["<!--<script></script>-->", "x"]],
  ["<title><b>&lt;</b></title>", ["<b><</b>"]],
  ['<?xml version="1.0"?><title><b>x</b></title><日本>y</日本>', ["x", "y"]],
  ['<!DOCTYPE a [<!ENTITY b "c">]>x', ["x"]],
  ["<!-->a<!--->b<!-- --!>c", ["a", "b", "c"]],
  ["\uFEFF<p>#{1}", ["#{1}"]],
])("the text of %j", (source, texts) => expect(textsOf(source)).toEqual(texts));

test("the caller's entities replace HTML's", () =>
  expect(textsOf("&me; &copy; &#65; &toString;", { entities: { me: "I" } })).toEqual(["I &copy; A &toString;"]));

test("an attribute's query is not read as entities", () =>
  expect(eventsOf("<a href=/?a&copy=1/>")[1]).toEqual(["attribute", "href", "/?a&copy=1/"]));

test("a delegate needs no method", () => expect(() => parseMarkup("<!--a--><b c>d</b>", {})).not.toThrow());

test.each([
  ["a\n <b c", 2, 2, /has no ">"/],
  ['\r\n\r\n<b c="d>', 3, 6, /" is never closed/],
  ["<!-- a", 1, 1, /-->/],
  ["x<![CDATA[", 1, 2, /\]\]>/],
  ["<style>a", 1, 1, /<\/style>/],
])("%j is an error at %i:%i", (source, line, column, reason) =>
  expect(() => eventsOf(source)).toThrow(
    expect.objectContaining({ line, column, reason: expect.stringMatching(reason) }),
  ),
);

test("any input ends with events or with a placed error", () => {
  const bits = fc.constantFrom(
    ..."<>/=\"' \n!?-[]&;#{}a:",
    "<a",
    "</a",
    "<!--",
    "-->",
    "<![CDATA[",
    "]]>",
    "<script>",
    "</script>",
    "<title>",
    "<svg>",
    "<?xml ",
    "?>",
    "<!DOCTYPE",
  );
  const source = fc
    .array(fc.oneof({ weight: 9, arbitrary: bits }, fc.string({ unit: "binary", maxLength: 3 })), { maxLength: 30 })
    .map((parts) => parts.join(""));
  fc.assert(
    fc.property(source, (text) => {
      try {
        expect(eventsOf(text).length > 0).toBe(text.replace(/^\uFEFF/, "").length > 0);
      } catch (error) {
        expect(error).toBeInstanceOf(MarkupError);
        expect(text.split(/\r\n?|\n/)[error.line - 1][error.column - 1]).toMatch(/[<"']/);
      }
    }),
    { ...SEED, numRuns: 5000 },
  );
});

test.each([
  ["<title>list<std::byte></title>", "list<std::byte>"],
  ["<textarea><![CDATA[a]]></textarea>", "<![CDATA[a]]>"],
  ['<?xml version="1.0"?><p a="&notice;">&notice; &copy &copy;</p>', "&notice;&notice; &copy ©"],
])("the text of %s is %s", (source, expected) => {
  let all = "";
  parseMarkup(source, { text: (text) => (all += text), attribute: (_, value) => (all += value) });
  expect(all).toBe(expected);
});
