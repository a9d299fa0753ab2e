// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the strings are the code of templates
import { controller, createApp, errorPages, getNonce, html, mount, raw, securityHeaders } from "utopia-fetch";
import { expect, test } from "vitest";
import { appWith, ask, loggedErrors } from "../sites.js";

const CSP = "content-security-policy";
const page =
  (headers = {}, status = 200) =>
  () =>
    new Response(status === 304 ? null : "<p>", { status, headers: { "content-type": "text/html", ...headers } });
const headersOf = async (options, layer = page(), url = "/") =>
  Object.fromEntries((await ask(createApp(securityHeaders(options), layer), url)).headers);

/** The text, with N for the nonce that the policy names. */
async function read(app, path) {
  const response = await ask(app, path);
  return (await response.text()).replaceAll(/'nonce-(.+?)'/.exec(response.headers.get(CSP))[1], "N");
}

test("HTML gets a strict policy, and HTTPS gets HSTS", async () => {
  expect(await headersOf({}, page(), "https://site.test/")).toEqual({
    [CSP]: expect.stringMatching(
      /^script-src 'nonce-[\w+/]{24}' 'strict-dynamic'; .*object-src 'none'; base-uri 'self'; frame-ancestors 'self'$/,
    ),
    "content-type": "text/html",
    "referrer-policy": "strict-origin-when-cross-origin",
    "strict-transport-security": "max-age=31536000",
    "x-content-type-options": "nosniff",
    "x-frame-options": "SAMEORIGIN",
  });
  expect(await headersOf()).not.toHaveProperty("strict-transport-security");
});

test.each([
  ["JSON", {}, () => Response.json(1)],
  ["a 304, whose page has an earlier nonce", {}, page({}, 304)],
  ["csp: false", { csp: false }, page()],
  ["reportOnly", { reportOnly: true }, page()],
])("there is no policy with %s", async (_, options, layer) => {
  const headers = await headersOf(options, layer);
  expect([CSP in headers, `${CSP}-report-only` in headers, headers["x-content-type-options"]]).toEqual([
    false,
    !!options.reportOnly,
    "nosniff",
  ]);
});

test("csp adds, replaces and removes directives", async () => {
  const headers = await headersOf({
    csp: {
      imgSrc: ["'self'", "data:"],
      "style-src": "'unsafe-inline'",
      "base-uri": null,
      "frame-ancestors": "https://a.test",
    },
  });
  expect(headers[CSP].split("; ").slice(1)).toEqual([
    "style-src 'unsafe-inline'",
    "style-src-attr 'unsafe-inline'",
    "object-src 'none'",
    "frame-ancestors https://a.test",
    "img-src 'self' data:",
  ]);
  expect(headers).not.toHaveProperty("x-frame-options");
});

test.each([
  [{ csp: { "img-src": "self" } }, /Write "'self'"/],
  [{ csp: { "img-src": "a; script-src *" } }, /no ";"/],
  [{ csp: "default-src 'self'" }, /directives by name/],
  [{ scp: {} }, /scp/],
])("refuses %j", (options, message) => expect(() => securityHeaders(options)).toThrow(message));

test("a header that a layer further in has set wins", async () =>
  expect(await headersOf({}, page({ [CSP]: "sandbox", "x-frame-options": "DENY" }))).toMatchObject({
    [CSP]: "sandbox",
    "x-frame-options": "DENY",
  }));

test("a page that holds a nonce is kept from shared caches", async () => {
  const using = (request) => page({ "x-nonce": getNonce(request) })();
  const headers = await headersOf({}, using);
  expect([headers["cache-control"], headers[CSP].includes(headers["x-nonce"])]).toEqual(["private", true]);
  expect(await headersOf()).not.toHaveProperty("cache-control");
  expect(() => getNonce(new Request("http://site.test"))).toThrow(/Put securityHeaders\(\) above/);
});

test("no two of many responses share a nonce", async () => {
  const app = createApp(securityHeaders(), page());
  const policies = await Promise.all(Array.from({ length: 400 }, async () => (await ask(app, "/")).headers.get(CSP)));
  expect(new Set(policies).size).toBe(400);
});

test.each([
  ["<script>a</script><STYLE>b</STYLE>", '<script nonce="N">a</script><STYLE nonce="N">b</STYLE>'],
  [
    '<link rel="stylesheet" href="a"><link rel="icon" href="a">',
    '<link nonce="N" rel="stylesheet" href="a"><link rel="icon" href="a">',
  ],
  ['<script nonce="#{nonce}"></script>', '<script nonce="N"></script>'],
  ['#{raw("<script>a</script>")}', "<script>a</script>"],
  [
    '#{html`<script>a</script>${raw("<script>b</script>")}${"<script>"}`}',
    '<script nonce="N">a</script><script>b</script>&lt;script&gt;',
  ],
  ["#{[html`<p>${html`<style></style>`}</p>`]}", '<p><style nonce="N"></style></p>'],
  ["<!-- <script> --><textarea><script></textarea>", "<!-- <script> --><textarea><script></textarea>"],
])("only the author's own tags get the nonce: %s", async (template, expected) =>
  expect(await read(await appWith({ "index.xnode": template }, { above: [securityHeaders()] }), "/")).toBe(expected),
);

test("without the layer, a template is written as it stands", async () => {
  const app = await appWith({ "index.xnode": "<script></script>#{html`<style></style>`}#{nonce}" });
  expect(await (await ask(app, "/")).text()).toBe("<script></script><style></style>");
});

test.each([
  ["above", [securityHeaders(), errorPages({ 404: "/missing" })]],
  ["below", [errorPages({ 404: "/missing" }), securityHeaders()]],
])("an error page's nonce is its policy's, with the layer %s errorPages", async (_, above) =>
  expect(await read(await appWith({ "missing.xnode": "<script></script>" }, { above }), "/nowhere")).toBe(
    '<script nonce="N"></script>',
  ),
);

test("one html value gets each visit's own nonce, under a mount too", async () => {
  const shared = html`<script></script>${raw("<script></script>")}`;
  const app = createApp(
    securityHeaders(),
    mount(
      "/a",
      controller().get("b", ({ succeed }) => succeed(shared)),
    ),
  );
  for (const _ of [1, 2]) expect(await read(app, "/a/b")).toBe('<script nonce="N"></script><script></script>');
});

test("a failure has the headers too", async () => {
  loggedErrors();
  expect(await headersOf({}, () => Promise.reject(new Error("no")))).toHaveProperty("x-content-type-options");
});

test.each([
  ["script-src", "'strict-dynamic' 'unsafe-inline' https:", true],
  ["script-src-elem", "'unsafe-inline' 'sha256-YQ=='", true],
  ["default-src", "'strict-dynamic'", true],
  ["default-src", "'self'", false],
  ["style-src", "'unsafe-inline' 'strict-dynamic'", false],
])("%s %s has the nonce: %s", async (name, sources, hasNonce) => {
  expect((await headersOf({ csp: { [name]: sources } }))[CSP].includes(`${name} 'nonce-`)).toBe(hasNonce);
});
