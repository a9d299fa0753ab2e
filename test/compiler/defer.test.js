import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { compress, exceptions, getVars, html, securityHeaders, session } from "utopia-fetch";
import { createClient } from "utopia-fetch/testing";
import { describe, expect, test, vi } from "vitest";
import { appWith, ask, cookiesOf, loggedErrors, problemsOf, SECRET, SEED, textOf } from "../sites.js";

/** A layer that gives templates `vars.wait(name)`, whose promise the test settles. */
function gates() {
  const opened = new Map();
  function gate(name) {
    if (!opened.has(name)) {
      const each = {};
      each.promise = new Promise((resolve, reject) => Object.assign(each, { resolve, reject }));
      opened.set(name, each);
    }
    return opened.get(name);
  }
  const waiting = [];
  function layer(request, next) {
    getVars(request).wait = (name) => {
      waiting.push(name);
      return gate(name).promise;
    };
    return next();
  }
  return {
    layer,
    waiting,
    open: (name, value = name) => gate(name).resolve(value),
    fail: (name, error) => gate(name).reject(error),
  };
}

async function start(pages, { above = [], path = "/", init, ...options } = {}) {
  const { layer, ...gate } = gates();
  const files = typeof pages === "string" ? { "index.xnode": pages } : pages;
  const app = await appWith(files, { above: [...above, layer], ...options });
  const response = await ask(app, path, {}, init);
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  const read = async () => (await reader.read()).value;
  const rest = async () => {
    const text = await read();
    return text === undefined ? "" : text + (await rest());
  };
  return { ...gate, app, response, read, rest };
}

const part = (name) => `<utopia:defer>#{await vars.wait("${name}")}</utopia:defer>`;

test("what stands before a part is sent at once, parts wait together, and they follow in order", async () => {
  const { read, open, waiting, response } = await start(`<p>${part("a")}<hr>${part("b")}</p>`);
  expect(Object.fromEntries(response.headers)).toEqual({
    "content-type": "text/html; charset=utf-8",
    "x-accel-buffering": "no",
  });
  expect([await read(), waiting]).toEqual(["<p>", ["a", "b"]]);
  const next = read();
  open("b", "<é>");
  expect(await Promise.race([next, sleep(20, "nothing")])).toBe("nothing");
  open("a");
  expect([await next, await read(), await read()]).toEqual(["a<hr>", "&lt;é&gt;</p>", undefined]);
});

test.each([
  ["a layout's children", `<content:page>(${part("a")})</content:page>`, "<main>(", "a)</main>"],
  ["a fill", `<content:page><utopia:fill slot="s">${part("a")}</utopia:fill></content:page>`, "<main>", "a</main>"],
  ["a partial", "(<content:deferring/>)", "(", "a)"],
  ["a partial's caller", "(<utopia:defer><content:slow/></utopia:defer>)", "(", "a)"],
  ["the caller of a page", '(<utopia:defer><utopia:node path="/slow"/></utopia:defer>)', "(", "a)"],
  ["a callback", `(<?js ["a"].forEach((name) => { ?>${part("a")}<?js }) ?>)`, "(", "a)"],
  ["another part", `(<utopia:defer>[${part("a")}]</utopia:defer>)`, "(", "[a])"],
  ["a template that waits", `<?js const b = await "b" ?>#{b}${part("a")}`, "b", "a"],
  ["a page with a promise", `#{Promise.resolve("b")}${part("a")}#{Promise.resolve("c")}`, "b", "ac"],
  ["front of a promise", '(<utopia:defer>#{vars.wait("a")}</utopia:defer>)', "(", "a)"],
  ["typed code", '(<utopia:defer>#{(await vars.wait("a")) as string}</utopia:defer>)', "(", "a)"],
  ["a title", `<title>${part("a")}</title>`, "<title>", "a</title>"],
])("a part in %s holds back only what follows it", async (_, source, first, later) => {
  const { read, rest, open } = await start({
    "index.xnode": source,
    "_page.xnode": '<main><utopia:slot name="s"/><utopia:content/></main>',
    "_deferring.xnode": part("a"),
    "_slow.xnode": '#{await vars.wait("a")}',
    "slow.xnode": '#{await vars.wait("a")}',
  });
  expect(await read()).toBe(first);
  open("a");
  expect(await rest()).toBe(later);
});

test("a page is the same with any of its stretches deferred, in whatever order they finish", async () => {
  const { tree } = fc.letrec((tie) => ({
    tree: fc.array(
      fc.oneof({ maxDepth: 3 }, fc.nat(3), fc.tuple(fc.constantFrom("defer", "wrap", "value", "loop"), tie("tree"))),
      { maxLength: 3 },
    ),
  }));
  const write = (nodes, defers) =>
    nodes
      .map((node, index) => {
        if (typeof node === "number") return `${index}#{await later(${node}, "<" + count)}`;
        const inner = write(node[1], defers);
        if (node[0] === "loop") return `<?js for (const count of [1, 2]) { ?>${inner}<?js } ?>`;
        if (node[0] !== "defer") return `<content:${node[0]}>${inner}</content:${node[0]}>`;
        return defers ? `<utopia:defer>${inner}</utopia:defer>` : inner;
      })
      .join("");
  const head = '<?import { setTimeout as later } from "node:timers/promises" ?><?js const count = 0 ?>';
  const trees = fc.sample(tree, { ...SEED, numRuns: 100 });
  const pages = trees.flatMap((nodes, index) =>
    [true, false].map((defers) => [`${defers}-${index}.xnode`, head + write(nodes, defers)]),
  );
  const app = await appWith({
    ...Object.fromEntries(pages),
    "_wrap.xnode": "[<utopia:content/>]",
    "_value.xnode": '<a title="#{children}">',
  });
  const texts = (defers) => Promise.all(trees.map((_, index) => textOf(app, `/${defers}-${index}`)));
  expect(pages.filter(([, source]) => source.includes("defer")).length).toBeGreaterThan(20);
  expect(await texts(true)).toEqual(await texts(false));
});

test.each([
  ["children that are read as a value", "<content:value>", "</content:value>", "[a]"],
  ["a custom tag's children", "<ui:box>", "</ui:box>", "{a}"],
])("%s are waited for, and the page is sent whole", async (_, open, close, expected) => {
  const pages = {
    "index.xnode": `${open}<utopia:defer>#{await "a"}</utopia:defer>${close}`,
    "_value.xnode": "[#{children}]",
  };
  const app = await appWith(pages, { namespaces: { ui: { box: ({ children }) => html`{${children}}` } } });
  expect(await textOf(app, "/")).toBe(expected);
  expect((await ask(app, "/", {}, { method: "HEAD" })).headers.get("content-length")).toBe("3");
});

test("XML is tidied in each piece", async () => {
  const pages = { "a.xml.xnode": `\n<?xml version="1.0"?><a>${part("a")}</a>` };
  const { open, rest } = await start(pages, { path: "/a.xml" });
  open("a", "\0");
  expect(await rest()).toBe('<?xml version="1.0"?><a>\uFFFD</a>');
});

test("HEAD has the page's status and headers without waiting, and no length", async () => {
  const source = `<?js response.status = 202; response.headers.set("x-a", "1") ?>${part("a")}`;
  const { response } = await start(source, { init: { method: "HEAD" } });
  expect([response.status, response.headers.get("x-a"), response.headers.get("content-length"), response.body]).toEqual(
    [202, "1", null, null],
  );
});

test("the test client reads a page to its end, compressed or not, and rejects one that breaks", async () => {
  loggedErrors();
  const pages = {
    "index.xnode": `${"x".repeat(2000)}<utopia:defer><b>#{await new Promise((resolve) => setTimeout(resolve, 5, "a"))}</b></utopia:defer>`,
    "broken.xnode": "a<utopia:defer>#{null.b}</utopia:defer>",
  };
  const client = createClient(await appWith(pages, { above: [compress()] }));
  for (const encoding of ["identity", "br"]) {
    const page = await client.fetch("/", { headers: { "accept-encoding": encoding } });
    expect([page.document.querySelector("b").textContent, page.headers.get("content-encoding") ?? "identity"]).toEqual([
      "a",
      encoding,
    ]);
  }
  await expect(client.get("/broken")).rejects.toThrow(/A deferred part of the page failed: Cannot read/);
});

describe("once the head has gone", () => {
  const late = (code) => `a<utopia:defer><?js await vars.wait("a"); ${code} ?></utopia:defer>`;
  const above = () => [session({ secret: SECRET })];

  test.each([
    ["response.status = 404", /status and headers cannot change now.*outside <utopia:defer>/],
    ['response.headers.set("a", "b")', /status and headers cannot change now/],
    ['response.headers.append("a", "b")', /status and headers cannot change now/],
    ['response.headers.delete("a")', /status and headers cannot change now/],
    ["?><content:status/><?js", /status and headers cannot change now/],
    ['(await session()).set("a", 1)', /session cannot change now.*outside <utopia:defer>/],
    ['throw Response.redirect("http://a.test/")', /A Response \(302\) was thrown inside <utopia:defer>/],
  ])("%s is an error that says why", async (code, message) => {
    const errors = loggedErrors();
    const pages = { "index.xnode": late(code), "_status.xnode": "<?js response.status = 404 ?>" };
    const { open, rest } = await start(pages, { above: above() });
    open("a");
    await expect(rest()).rejects.toThrow(message);
    expect(errors.map(String)).toEqual([expect.stringMatching(message)]);
  });

  test("a part can read the session, and the page is private for that", async () => {
    const pages = {
      "index.xnode": late('?>#{(await session()).get("name")}<?js'),
      "in.xnode": '<?js (await session()).set("name", "Ada") ?><utopia:defer>in</utopia:defer>',
    };
    const { app, open } = await start(pages, { above: above() });
    const response = await ask(app, "/", { cookie: cookiesOf(await ask(app, "/in")) });
    expect([response.headers.get("cache-control"), response.headers.get("vary")]).toEqual(["private", "Cookie"]);
    open("a");
    expect(await response.text()).toBe("aAda");
  });

  test("a page that caches may share stays so, and its parts cannot read the session", async () => {
    loggedErrors();
    const source = `<?js response.headers.set("cache-control", "public, max-age=9") ?>${late("await session()")}`;
    const { open, rest, response } = await start(source, { above: above() });
    expect(response.headers.get("cache-control")).toBe("public, max-age=9");
    open("a");
    await expect(rest()).rejects.toThrow(/session cannot be read now/);
  });

  test("a script in a part has the nonce of the policy", async () => {
    const { open, rest, response } = await start(late("?><script>f()</script><?js"), { above: [securityHeaders()] });
    open("a");
    const [, nonce] = /nonce="(.+?)"/.exec(await rest());
    expect(response.headers.get("content-security-policy")).toContain(`'nonce-${nonce}'`);
    expect(response.headers.get("cache-control")).toBe("private");
  });
});

test("each failure is logged with its place and given to onError, at once, and the body breaks where it stands", async () => {
  const errors = loggedErrors();
  const onError = vi.fn();
  const { read, open, fail } = await start(`(${part("a")})\n${part("b")}${part("c")}`, {
    above: [exceptions({ onError })],
  });
  const failures = [new Error("b"), new Error("c")];
  fail("b", failures[0]);
  fail("c", failures[1]);
  await expect.poll(() => onError.mock.calls.map(([error]) => error)).toEqual(failures);
  expect(failures[0].stack).toContain("at pages/index.xnode:2:15");
  open("a");
  expect([await read(), await read()]).toEqual(["(", "a)\n"]);
  await expect(read()).rejects.toMatchObject({ cause: failures[0] });
  expect(errors).toEqual(failures);
});

test("a failure outside the parts is a 500 as ever", async () => {
  const errors = loggedErrors();
  const app = await appWith({
    "index.xnode": '<utopia:defer>#{null.a}</utopia:defer>#{Promise.reject(new Error("b"))}',
  });
  expect([(await ask(app, "/")).status, errors.map(String)]).toEqual([500, ["Error: b"]]);
});

test("a part that stops because the client has left is not reported", async () => {
  const errors = loggedErrors();
  const leaving = new AbortController();
  const source = `<?import { setTimeout } from "node:timers/promises" ?>a<utopia:defer>#{await setTimeout(9000, "b", { signal: request.signal })}</utopia:defer>`;
  const { rest } = await start(source, { init: { signal: leaving.signal } });
  leaving.abort();
  await expect(rest()).rejects.toThrow(/aborted/);
  expect(errors).toEqual([]);
});

test.each([
  ["<utopia:defer><?js return ?></utopia:defer>", /return cannot leave/],
  ["<?js for (;;) { ?><utopia:defer><?js break ?></utopia:defer><?js } ?>", /Unsyntactic break/],
  [
    '<content:page><utopia:defer><utopia:fill slot="a"/></utopia:defer></content:page>',
    /Put the defer inside the fill/,
  ],
  ["<?js const row = () => { ?>a<?js } ?><utopia:defer><?js row() ?></utopia:defer>", /row writes markup outside/],
  [
    "<?js function a() { ?>a<?js } function b() { a() } ?><utopia:defer>#{[1].map(b)}</utopia:defer>",
    /b writes markup outside/,
  ],
  ["<?js function a() { ?><utopia:defer>#{a()}</utopia:defer><?js } ?>", /a writes markup outside/],
  ["<utopia:defr/>", /Did you mean <utopia:defer>/],
])("%s does not compile", async (source, message) =>
  expect((await problemsOf({ "index.xnode": source, "_page.xnode": "" })).map((each) => each.message)).toEqual([
    expect.stringMatching(message),
  ]),
);

test("a part may use a function that returns markup, or one of its own that writes", async () => {
  const outer = "<?js const bold = (text) => html`<b>$\x7btext}</b>`; const row = () => { ?>outer<?js } ?>";
  const inner = "<?js const row = () => { ?>#{bold(1)}<?js }; await 0; row() ?>";
  const app = await appWith({ "index.xnode": `${outer}<utopia:defer>${inner}</utopia:defer><?js row() ?>` });
  expect(await textOf(app, "/")).toBe("<b>1</b>outer");
});
