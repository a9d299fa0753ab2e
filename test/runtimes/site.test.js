import { cpSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { buildSite } from "utopia-fetch/site";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { copyOfExample, linkPackage, ROOT, run } from "../cli/command.js";
import { cookiesOf, exchange, folderWith, SECRET, writeFiles } from "../sites.js";
import { launch, runtimes } from "./launch.js";

const LARGE = Buffer.from(Array.from({ length: 700_000 }, (_, index) => index % 251));
const CSS = readFileSync(join(ROOT, "examples/site/public/_static/site.css"), "utf8");
const FORM = { "content-type": "application/x-www-form-urlencoded" };
const copy = folderWith();

// The example, with a little more in it, built and then copied away from its source.
beforeAll(async () => {
  const site = writeFiles(copyOfExample(), {
    "package.json": '{ "utopia": { "markdown": true, "components": { "widget": "lib" } } }',
    "node_modules/widget/lib/widget.js": "export {};",
    "public/_static/large.bin": LARGE,
    "public/_static/empty.txt": "",
    "pages/legacy/controller.ts": `import express from ${JSON.stringify(join(ROOT, "node_modules/express/index.js"))};
      import { fromNode } from "utopia-fetch/node";
      export default fromNode(express().use(express.json()).post("/legacy/echo", (request, response) => response.json(request.body)));`,
    "public/two words é.html": "<p>spaced",
    "pages/broken.xnode": "\n #{vars.missing.PRIVATE}",
    "pages/echo/controller.ts": `import { controller, getPlatform, integer } from "utopia-fetch";
      export default controller().extractPrefix({ id: integer }).post("index", async ({ body, vars, request, succeed }) => {
        const { note, file } = await body();
        return succeed([vars.id, note, file.name, await file.text(), getPlatform(request).env.WORD]);
      });`,
  });
  cpSync(await buildSite(site), join(copy, "dist"), { recursive: true });
  rmSync(site, { recursive: true });
  const configuration = readFileSync(join(ROOT, "wrangler.toml"), "utf8");
  writeFiles(copy, {
    "wrangler.toml": configuration.replace(/\[build\].*?\n\n/s, "").replaceAll("examples/site/", ""),
  });
});

describe.each(runtimes)("a built site on %s", (runtime) => {
  let server;
  const get = (...request) => exchange(server.port, ...request);
  const post = (path, body, headers) => get(path, { ...FORM, ...headers }, { method: "POST", body });
  beforeAll(async () => {
    server = await launch(runtime, runtime === "workerd" ? "wrangler.toml" : "dist/server.js", {
      cwd: copy,
      env: { UTOPIA_SESSION_SECRET: SECRET, WORD: "bound" },
    });
  });
  afterAll(() => server?.stop());

  test("renders nested layouts and links in the visitor's language", async () => {
    const { text, headers } = await get("/blog/water", { "accept-language": "iw, de-AT;q=0.9" });
    expect(text).toMatch(/<html lang="de">.*<h1>Zuerst das Wasser<\/h1>.*href="\/blog\/timing"/s);
    expect([headers["content-language"], headers.vary]).toEqual([
      "de",
      expect.stringContaining("Cookie, Accept-Language"),
    ]);
  });

  test.each([
    ["/", "/welcome"],
    ["/ja/archive/é?a=1", "/ja/blog/%C3%A9?a=1"],
    ["/de/blog", "/de/blog/"],
    ["//blog", "/blog/"],
  ])("redirects %s", async (path, location) => expect((await get(encodeURI(path))).headers.location).toBe(location));

  test.each([
    ["/nowhere", 404, "no such page"],
    ["/_page", 404, "no such page"],
    ["/blog/links.yaml", 404, "no such page"],
    ["/%E0%A4%A", 400, "Bad Request"],
    ["/two%20words%20%C3%A9.html", 200, "spaced"],
    ["/_components/widget/widget.js", 200, "export {};"],
    ["/api/teas/green", 200, '"celsius":75'],
    ["/_static/empty.txt", 200, ""],
  ])("answers %s with %i", async (path, status, text) =>
    expect(await get(path)).toMatchObject({ status, text: expect.stringContaining(text) }),
  );

  test("shows the exception page, and logs where the template failed", async () => {
    const { status, text } = await get("/ja/broken");
    expect([status, text.includes("問題が発生しました"), text.includes("PRIVATE")]).toEqual([500, true, false]);
    await expect.poll(server.output, { timeout: 10_000 }).toMatch(/pages\/broken.xnode:2:2/);
  });

  test("serves files with validators and ranges", async () => {
    const whole = await get("/_static/large.bin");
    expect([whole.bytes.equals(LARGE), whole.headers["content-length"], whole.headers.etag]).toEqual([
      true,
      runtime === "bun" ? undefined : "700000",
      expect.stringMatching(/^"[\da-f]{32}"$/),
    ]);
    const part = await get("/_static/large.bin", { range: "bytes=100000-299999", "if-range": whole.headers.etag });
    expect([part.status, part.headers["content-range"], part.bytes.equals(LARGE.subarray(100_000, 300_000))]).toEqual([
      206,
      "bytes 100000-299999/700000",
      true,
    ]);
    expect((await get("/_static/large.bin", { "if-none-match": whole.headers.etag })).status).toBe(304);
    expect((await get("/_static/large.bin", { range: "bytes=700000-" })).status).toBe(416);
    expect(await get("/_static/large.bin", {}, { method: "HEAD" })).toMatchObject({
      text: "",
      headers: { "content-length": "700000" },
    });
  });

  test("compresses a file once, for a client that accepts it", async () => {
    const { bytes, headers } = await get("/_static/site.css", { "accept-encoding": "br, gzip" });
    expect([String(brotliDecompressSync(bytes)), headers["content-encoding"], headers.vary]).toEqual([
      CSS,
      "br",
      "Accept-Encoding",
    ]);
    expect((await get("/_static/site.css")).text).toBe(CSS);
    const tied = await get("/_static/site.css", { "accept-encoding": "gzip, br" });
    const decompress = runtime === "workerd" ? gunzipSync : brotliDecompressSync;
    expect(String(decompress(tied.bytes))).toBe(CSS);
  });

  test("opens a guarded file to a member alone, and never by its stored name", async () => {
    expect((await get("/members/chart.csv")).status).toBe(303);
    const cookie = cookiesOf(await post("/account/sign-in", "name=Ada"));
    const { text, headers } = await get("/de/members/chart.csv", { cookie });
    expect([text, headers["cache-control"]]).toEqual([expect.stringContaining("oolong"), "no-store"]);
    expect((await get(`/${JSON.parse(headers.etag)}`)).status).toBe(404);
  });

  test("shows a bad form again, and refuses another site's", async () => {
    expect(await post("/de/guestbook/", "name=%3CAda%3E")).toMatchObject({
      status: 422,
      text: expect.stringContaining('value="&lt;Ada&gt;"'),
    });
    expect((await post("/guestbook/", "", { "sec-fetch-site": "cross-site" })).status).toBe(403);
  });

  test("reads an upload behind a locale and a prefix, and sees its environment", async () => {
    const body = new FormData();
    body.append("note", "é");
    body.append("file", new File(["text"], "a.txt"));
    expect(await (await fetch(`${server.url}/de/echo/7`, { method: "POST", body })).json()).toEqual([
      7,
      "é",
      "a.txt",
      "text",
      "bound",
    ]);
  });

  test("runs an Express app as a folder's controller", async () =>
    expect((await post("/de/legacy/echo", '{"a":"é"}', { "content-type": "application/json" })).text).toBe(
      '{"a":"é"}',
    ));

  test("refuses a body past the limit, and answers the next request", async () => {
    expect((await post("/guestbook/", "a".repeat(1_100_000))).status).toBe(413);
    expect((await get("/welcome")).status).toBe(200);
  });
});

test("wrangler deploy --dry-run passes, and the bundle holds no compiler", async () => {
  const env = { WRANGLER_HIDE_BANNER: "true" };
  const { code, stderr } = await run(
    join(ROOT, "node_modules/.bin/wrangler"),
    ["deploy", "--dry-run", "--outdir", "out"],
    { cwd: copy, env },
  );
  expect([code, stderr]).toEqual([0, expect.not.stringContaining("ERROR")]);
  const bundle = readFileSync(join(copy, "out/worker.js"), "utf8");
  expect([bundle.includes("Zuerst das Wasser"), /ecmaVersion|There is no partial for/.test(bundle)]).toEqual([
    true,
    false,
  ]);
});

test("the Workers example guards and serves the files of an assets binding", async () => {
  const folder = linkPackage(folderWith());
  cpSync(join(ROOT, "examples/workers"), folder, { recursive: true });
  const server = await launch("workerd", "wrangler.toml", { cwd: folder, env: { TOKEN: "open sesame" } });
  try {
    const get = (...request) => exchange(server.port, ...request);
    const { text, headers } = await get("/");
    expect([text, (await get("/", { "if-none-match": headers.etag })).status, (await get("/none.txt")).status]).toEqual(
      [expect.stringContaining("<h1>"), 304, 404],
    );
    expect((await get("/private/notes.txt")).status).toBe(401);
    expect(await get("/private/notes.txt", { authorization: "Bearer open sesame", range: "bytes=5-9" })).toMatchObject({
      status: 206,
      text: "those",
    });
  } finally {
    await server.stop();
  }
}, 120_000);
