import fc from "fast-check";
import * as url from "utopia-fetch/url";
import { describe, expect, test } from "vitest";
import { SEED } from "../sites.js";

const { Reference } = url;

describe("the examples of RFC 3986 section 5.4", () => {
  const base = Reference.parse("/b/c/d;p?q");
  test.each([
    ["g", "/b/c/g"],
    ["./g", "/b/c/g"],
    ["g/", "/b/c/g/"],
    ["/g", "/g"],
    ["?y", "/b/c/d;p?y"],
    ["g?y", "/b/c/g?y"],
    ["#s", "/b/c/d;p?q#s"],
    ["g#s", "/b/c/g#s"],
    ["g?y#s", "/b/c/g?y#s"],
    [";x", "/b/c/;x"],
    ["g;x", "/b/c/g;x"],
    ["g;x?y#s", "/b/c/g;x?y#s"],
    ["", "/b/c/d;p?q"],
    [".", "/b/c/"],
    ["./", "/b/c/"],
    ["..", "/b/"],
    ["../", "/b/"],
    ["../g", "/b/g"],
    ["../..", "/"],
    ["../../", "/"],
    ["../../g", "/g"],
    ["../../../g", "/g"],
    ["../../../../g", "/g"],
    ["/./g", "/g"],
    ["/../g", "/g"],
    ["g.", "/b/c/g."],
    [".g", "/b/c/.g"],
    ["g..", "/b/c/g.."],
    ["..g", "/b/c/..g"],
    ["./../g", "/b/g"],
    ["./g/.", "/b/c/g/"],
    ["g/./h", "/b/c/g/h"],
    ["g/../h", "/b/c/h"],
    ["g;x=1/./y", "/b/c/g;x=1/y"],
    ["g;x=1/../y", "/b/c/y"],
    ["g?y/./x", "/b/c/g?y/./x"],
    ["g?y/../x", "/b/c/g?y/../x"],
    ["g#s/./x", "/b/c/g#s/./x"],
    ["g#s/../x", "/b/c/g#s/../x"],
  ])("%j leads to %s", (reference, target) => expect(String(base.resolve(reference))).toBe(target));

  test.each(["g:h", "//g", "http:g"])("%s is left to URL", (text) =>
    expect(() => base.resolve(text)).toThrow(/Use URL/),
  );
});

test("a reference is immutable, and copies with changes", () => {
  const reference = Reference.parse("a b/é?x=1#top");
  expect(() => Object.assign(reference, { path: "/" })).toThrow(TypeError);
  expect(String(reference.with({ query: new URLSearchParams({ y: "&" }), fragment: undefined }))).toBe(
    "a%20b/%C3%A9?y=%26",
  );
  expect(String(reference)).toBe("a%20b/%C3%A9?x=1#top");
});

test.each([
  ["//host/x", "/.//host/x"],
  ["a:b", "./a:b"],
  ["a?b#c", "a%3Fb%23c"],
])("the path %s stays a path", (path, text) => expect(String(new Reference({ path }))).toBe(text));

test.each([
  ["splitPath", ["/a/b/"], ["", "a", "b", ""]],
  ["splitPath", [""], []],
  ["joinPath", [["", "a", ""]], "/a/"],
  ["simplifyPath", ["/a//b/../c/."], "/a/c/"],
  ["simplifyPath", ["/../a"], "/a"],
  ["simplifyPath", ["a/../../b"], "../b"],
  ["simplifyPath", ["a/.."], "./"],
  ["expandPath", ["/a/b", "c"], "/a/c"],
  ["expandPath", ["/a/b", "c", { dropLast: false }], "/a/b/c"],
  ["expandPath", ["a/b", "../../c"], "../c"],
  ["relativePath", ["/a/b/page", "/a/c"], "../c"],
  ["relativePath", ["/a/page", "/a/"], "./"],
  ["relativePath", ["/a/", "/a"], "../a"],
  ["relativePath", ["/page", "/a:b"], "./a:b"],
  ["escapeSegment", ["a/b é\ud800"], "a%2Fb%20%C3%A9%EF%BF%BD"],
  ["escapePath", ["/a b/100%2F?"], "/a%20b/100%252F%3F"],
  ["unescapeSegment", ["a%2Fb+"], "a/b+"],
  ["unescapePath", ["/a%20b/c%2fd%5C"], "/a b/c%2Fd%5C"],
  ["toLocalPath", ["/../a/%2e%2e/%2e%2e/b%2F..%5Cc"], "b%2F..%5Cc"],
  ["toLocalPath", ["/C:/a\\b"], "C%3A/a%5Cb"],
])("%s(%j) is %j", (name, parameters, result) => expect({ ...url }[name](...parameters)).toEqual(result));

test.each(["/%zz", "/%E0%A4%A", "/a%00"])("%s is no local path", (path) =>
  expect(() => url.toLocalPath(path)).toThrow(URIError),
);

test("the relative path between two leads from the one to the other", () => {
  const path = fc
    .tuple(fc.array(fc.constantFrom("a", "b", "c:d"), { maxLength: 4 }), fc.constantFrom("", "a", "x"))
    .map(([folders, last]) => `/${[...folders, last].join("/")}`);
  fc.assert(
    fc.property(path, path, (from, to) => new URL(url.relativePath(from, to), `http://a.test${from}`).pathname === to),
    SEED,
  );
});

test.each([
  [{ query: null }, "/list#top"],
  [{ fragment: null }, "/list?page=2"],
  [{ query: { page: 3, tags: ["a"] } }, "/list?page=3&tags%5B%5D=a#top"],
  [{ query: {} }, "/list#top"],
  [{ query: new URLSearchParams() }, "/list#top"],
  [{ query: "" }, "/list?#top"],
  [{ fragment: "C#" }, "/list?page=2#C%23"],
])("a reference with %j is %s", (changes, text) =>
  expect(String(url.Reference.parse("/list?page=2#top").with(changes))).toBe(text),
);

test.each(["/x/y/%2E%2E/z", "/x/.%2e/%2e/", "/x/%2e%2e%2e/a%2eb", "/x/%252e%252e"])(
  "dots in %s count as they do for URL",
  (path) => {
    const { pathname } = new URL(path, "http://a.test");
    expect([url.simplifyPath(path), url.expandPath("/", path)]).toEqual([pathname, pathname]);
  },
);
