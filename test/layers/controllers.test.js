import { Readable } from "node:stream";
import fc from "fast-check";
import { compose, controller, createApp, html, integer, localization, text } from "utopia-fetch";
import { describe, expect, test } from "vitest";
import { appWith, ask, loggedErrors, SEED, textOf } from "../sites.js";

const showPath = (request) => new Response(new URL(request.url).pathname);
const file = (chain) => `import { compose, controller, integer } from "utopia-fetch"; export default ${chain};`;

describe("phases", () => {
  async function trail(path, act) {
    const steps = [];
    const step = (name, then) => (context) => steps.push(name) && then?.(context);
    const layer = controller()
      .after(step("after"))
      .otherwise(step("otherwise"))
      .get("a", step("first", act))
      .on("*", step("second"))
      .before(step("before"))
      .extractPrefix({ id: integer }, step("prefix"))
      .use((request, next) => steps.push("use") && next(request));
    const { status } = await ask(createApp(layer), path);
    return `${steps.join(" ")} ${status}`;
  }
  const throws = (value) => () => Promise.reject(value);

  test.each([
    ["/1/a", undefined, "use prefix before first second after 404"],
    ["/a/b", undefined, "use before otherwise after 404"],
    ["/a", ({ fail }) => fail(), "use before first after 400"],
    ["/a", throws(new Response(null, { status: 418 })), "use before first after 418"],
    ["/a", throws(new Error("a")), "use before first after 500"],
    ["/a", ({ ignore }) => ignore(), "use before first 404"],
  ])("run in their order, whatever order they are written in: %#", async (path, act, steps) => {
    loggedErrors();
    expect(await trail(path, act)).toBe(steps);
  });
});

test.each([
  ["a", "/a", true],
  ["a", "/a/", true],
  ["a", "/a/b", false],
  ["*", "/", false],
  ["*/b", "/a%2Fc/b", true],
  ["**", "/", true],
  ["a/**/z", "/a/z", true],
  ["a/**/z", "/a/z/b/z", true],
  ["**/a/**/b", "/x/a/y", false],
  ["index", "/", true],
  ["index", "/index", true],
  ["a/index", "/a", true],
  ["a", "/a/index", true],
  ["é", "/e%CC%81", true],
])("the pattern %s on %s is %s", async (pattern, path, matches) =>
  expect((await ask(createApp(controller().on(pattern, ({ succeed }) => succeed())), path)).ok).toBe(matches),
);

test.each(["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"])("%s reaches its own action alone", async (method) => {
  const layer = controller();
  for (const name of ["delete", "patch", "put", "post", "get"])
    layer[name]("a", ({ succeed }) => succeed(undefined, { headers: { action: name } }));
  expect((await ask(createApp(layer), "/a", {}, { method })).headers.get("action")).toBe(
    method.replace("HEAD", "GET").toLowerCase(),
  );
});

test.each([
  [{ id: integer }, "/42/edit", { id: 42 }, "/edit"],
  [{ id: integer }, "/-7", { id: -7 }, "/"],
  [{ id: integer }, "/1e3/edit", {}, "/1e3/edit"],
  [{ id: integer }, "/9007199254740993", {}, "/9007199254740993"],
  [{ year: /\d{4}|now/, slug: text }, "/2026/a%2Fb/x/", { year: "2026", slug: "a/b" }, "/x/"],
  [{ year: /\d{4}|now/ }, "/nowhere", {}, "/nowhere"],
  [{ a: text, b: text }, "/one", {}, "/one"],
  [{ on: (segment) => ({ yes: true, no: false })[segment] }, "/no/x", { on: false }, "/x"],
])("extractPrefix %# on %s", async (patterns, path, vars, onward) => {
  let seen;
  const layer = controller()
    .extractPrefix(patterns)
    .before((context) => (seen = context.vars));
  expect([await textOf(createApp(layer, showPath), path), seen]).toEqual([onward, vars]);
});

describe("in a site", () => {
  const pages = {
    "controller.js": file(
      'controller().before(({ vars, response }) => { vars.trail = ["root"]; response.headers.set("x-root", "1"); })',
    ),
    "users/controller.js": file(
      'compose(controller().extractPrefix({ id: integer }).get("go", ({ goto, redirect, url }) => (url.searchParams.has("goto") ? goto(url.searchParams.get("goto")) : redirect(url.searchParams.get("to"), 303))).post("index", ({ response }) => { response.status = 422; }))',
    ),
    "users/index.xnode": "#{vars.id} #{vars.trail}",
    "users/note.txt": "note",
    "users/admin/controller.js": file('() => new Response("stopped")'),
    "users/admin/index.xnode": "GUARDED",
    "users/admin/a.txt": "GUARDED",
    "users/admin/a.de.txt": "GUARDED",
    "jump/controller.js": file('(request, next) => next(new Request("http://site.test/users/admin/"))'),
  };
  const ready = appWith(pages, { above: [localization({ locales: ["en", "de"] })] });

  test.each([
    ["/users/7", "7 root"],
    ["/users/7/", "7 root"],
    ["/users/7/admin/", "stopped"],
    ["/users/admin", "stopped"],
    ["/jump/", "stopped"],
  ])("%s gives %j", async (path, body) => expect(await textOf(await ready, path)).toBe(body));

  test.each([
    ["to=show", "/de/users/7/show"],
    ["to=../8/?a=é", "/de/users/8/?a=%C3%A9"],
    ["to=/", "/de/"],
    ["to=//evil.test", "/de/evil.test"],
    ["to=https://a.test/", "https://a.test/"],
    ["to=a%0D%0Ab:c", "/de/users/7/a%0D%0Ab:c"],
    ["goto=index", "/de/users/index"],
    ["goto=../a", "/de/a"],
  ])("the redirect %s leads to %s", async (query, location) =>
    expect((await ask(await ready, `/de/users/7/go?${query}`)).headers.get("location")).toBe(location),
  );

  test("a page answers a POST only when an action ran", async () => {
    const statuses = ["/users", "/users/", "/users/note.txt"].map(
      async (path) => (await ask(await ready, path, {}, { method: "POST" })).status,
    );
    expect(await Promise.all(statuses)).toEqual([422, 422, 405]);
  });

  test.each(["/users/", "/users/note.txt", "/users/go?to=a"])("headers for the page to come reach %s", async (path) =>
    expect((await ask(await ready, path)).headers.get("x-root")).toBe("1"),
  );

  test("no spelling of a URL passes a folder's controller by", async () => {
    const spell = (word) =>
      fc.constantFrom(
        word,
        word,
        word.toUpperCase(),
        `%${word.charCodeAt(0).toString(16)}${word.slice(1)}`,
        `%25${word.charCodeAt(0).toString(16)}${word.slice(1)}`,
        `${word}.`,
        `${word}%20`,
        `${word};a`,
        `x/../${word}`,
        `x/%2e%2E/${word}`,
        `7/${word}`,
      );
    const slash = fc.constantFrom("/", "/", "/", "//", "/./", "\\", "%2F", "%5C", "/%2e/", "/..%2F");
    const path = fc.tuple(
      fc.constantFrom("", "/de", "/de/de", "/pages"),
      fc.constantFrom("/", "//"),
      spell("users"),
      slash,
      spell("admin"),
      slash,
      fc.constantFrom("", "index", "a.txt", "a.de.txt", "a.txt%00"),
    );
    const app = await ready;
    let stopped = 0;
    await fc.assert(
      fc.asyncProperty(path, async (parts) => {
        const body = await textOf(app, parts.join(""));
        if (body === "stopped") stopped++;
        expect(body).not.toContain("GUARDED");
      }),
      { ...SEED, numRuns: 3000 },
    );
    expect(stopped).toBeGreaterThan(100);
  });
});

test.each([
  [{ a: 1 }, 200, "application/json", '{"a":1}'],
  [null, 200, "application/json", "null"],
  ["<b>", 200, "text/plain; charset=utf-8", "<b>"],
  [html`<b>${"<"}</b>`, 200, "text/html; charset=utf-8", "<b>&lt;</b>"],
  [new Uint8Array([66]).buffer, 200, "application/octet-stream", "B"],
  [undefined, 204, null, ""],
  [new Blob(["a,b"], { type: "text/csv" }), 200, "text/csv; charset=utf-8", "a,b"],
  [new File(["C"], "c"), 200, "application/octet-stream", "C"],
  [new Blob(["D"]).stream(), 200, "application/octet-stream", "D"],
  [Readable.from(["é", Buffer.from("E")]), 200, "application/octet-stream", "éE"],
  [new DataView(new Uint8Array([0, 70]).buffer, 1), 200, "application/octet-stream", "F"],
  [new Map([["a", 1]]), 200, "application/json", '{"a":1}'],
  [new Set([1]), 200, "application/json", "[1]"],
  [new Uint8Array([65]), 200, "application/octet-stream", "A"],
])("succeed(%j)", async (value, ...expected) => {
  const response = await ask(createApp(controller().before(({ succeed }) => succeed(value))), "/", {
    accept: "image/png",
  });
  expect([response.status, response.headers.get("content-type"), await response.text()]).toEqual(expected);
});

test.each([
  [{ reason: "sold out" }, "application/json", '{"reason":"sold out"}'],
  [html`<b>gone</b>`, "text/html; charset=utf-8", "<b>gone</b>"],
  [new Error("gone"), "text/plain; charset=utf-8", "Error: gone"],
])("fail(410, %j)", async (value, ...expected) => {
  const response = await ask(createApp(controller().before(({ fail }) => fail(410, value))), "/");
  expect([response.status, response.headers.get("content-type"), await response.text()]).toEqual([410, ...expected]);
});

test.each([
  ["", 201, "[1,2]"],
  ["text/csv", 201, "1,2"],
  ["text/*, application/json;q=0.5", 201, "1,2"],
  ["*/*, application/json;q=0", 201, "1,2"],
  ["image/png", 406, "Not Acceptable: ask for application/json or text/csv."],
])("with a registered media type, Accept: %s gets %i", async (accept, ...expected) => {
  const layer = controller()
    .mediaType("text/csv", (rows) => rows.join())
    .before(({ succeed }) => succeed([1, 2], { status: 201 }));
  const response = await ask(createApp(layer), "/", { accept });
  expect([response.status, await response.text(), response.headers.get("vary")]).toEqual([...expected, "Accept"]);
});

test.each([
  ["fail", 403],
  ["redirect", "/a"],
  ["goto", "a"],
  ["succeed", "a"],
])("%s without its return opens nothing", async (name, value) => {
  const errors = loggedErrors();
  const layer = controller().before(async (context) => void context[name](value));
  expect([(await ask(createApp(layer, showPath), "/")).status, errors[0].message]).toEqual([
    500,
    expect.stringMatching(/Add return/),
  ]);
});

test("a controller that was not called is named", () =>
  expect(appWith({ "a/controller.js": file("controller") })).rejects.toThrow(
    /pages\/a\/ must default-export controller\(\)/,
  ));

test("use wraps what comes after the controller too", async () => {
  const shout = async (_request, next) => new Response((await (await next()).text()).toUpperCase());
  expect(await textOf(createApp(compose(controller().use(shout)), showPath), "/a")).toBe("/A");
});
