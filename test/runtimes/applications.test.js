import { buildSite } from "utopia-fetch/site";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { WRANGLER_TOML } from "../builder/wrangler.js";
import { exchange, folderWith } from "../sites.js";
import { launch, runtimes } from "./launch.js";

const site = folderWith({
  "wrangler.toml": WRANGLER_TOML,
  "app.js": `import { content, controllers, createApp, localization, staticFiles } from "utopia-fetch";
    export default (site) => createApp(localization({ locales: ["en", "de"] }), controllers(site), staticFiles(site.pages), content(site));`,
  "pages/_messages.yaml": 'likes: "{count, plural, one {# like} other {# likes}}"',
  "pages/_messages.de.yaml": 'likes: "{count, plural, one {# Stimme} other {# Stimmen}} am {day, date, long}"',
  "pages/feed.rss.xnode": '<?js const text = "]]>" ?>\n<?xml version="1.0"?><a><![CDATA[#{text}]]></a>',
  "pages/events/poster.txt": "poster",
  "pages/events/new.xnode": '#{form.value("title")}: #{form.problems}',
  "pages/events/_show.xnode":
    '<p class="#{{ on: true }}" utopia:attributes="#{attributes}">#{t("likes", { count: 1200, day: "2027-03-01" })}</p>',
  "pages/events/controller.js": `import { controller } from "utopia-fetch";
    const describe = async (value) => (value instanceof File ? [value.name, value.type, await value.text()] : value);
    export default controller({ limits: { size: 100_000 } })
      .post("echo", async ({ body, succeed }) =>
        succeed(Object.fromEntries(await Promise.all(Object.entries(await body()).map(async ([name, value]) => [name, await describe(value)])))))
      .post("new", async ({ form }) => void ((await form()) && form.refuse("title", "Taken.")))
      .get("blob", ({ succeed }) => succeed(new Blob(["a,b"], { type: "text/csv" })))
      .get("stream", ({ succeed }) => succeed((async function* () { yield "a"; yield "é"; })()))
      .get(":slug", async ({ params, query, render }) => render("_show", { title: params.slug, ...(await query()) }));`,
});
beforeAll(() => buildSite(site));

const part = (disposition, content, ...headers) =>
  ["--B", `Content-Disposition: form-data; ${disposition}`, ...headers, "", content, ""].join("\r\n");
const MULTIPART = "multipart/form-data; boundary=B";
const URL_ENCODED = "application/x-www-form-urlencoded";

describe.each(runtimes)("an application on %s", (runtime) => {
  let server;
  const get = (...request) => exchange(server.port, ...request);
  const post = (path, type, body) => get(path, { "content-type": type }, { method: "POST", body });
  beforeAll(async () => {
    server = await launch(runtime, runtime === "workerd" ? "wrangler.toml" : "dist/server.js", { cwd: site });
  });
  afterAll(() => server?.stop());

  test.each([
    ["/de/events/caf%C3%A9?id=a", "text/html", '<p class="on" title="café" id="a">1.200 Stimmen am 1. März 2027</p>'],
    ["/events/poster.txt", "text/plain", "poster"],
    ["/feed.rss", "application/rss+xml", '<?xml version="1.0"?><a><![CDATA[]]]]><![CDATA[>]]></a>'],
    ["/events/blob", "text/csv", "a,b"],
    ["/events/stream", "application/octet-stream", "aé"],
  ])("answers %s", async (path, type, body) => {
    const { headers, text } = await get(path, { "accept-encoding": "identity" });
    expect([headers["content-type"].split(";")[0], text]).toEqual([type, body]);
  });

  test.each([
    ["DELETE", 405],
    ["OPTIONS", 204],
  ])("answers %s with what is allowed", async (method, status) =>
    expect(await get("/events/new", {}, { method })).toMatchObject({
      status,
      headers: { allow: "GET, HEAD, POST, OPTIONS" },
    }),
  );

  test.each([
    [
      "a browser's untouched file input",
      part('name="a"; filename=""', "", "Content-Type: application/octet-stream"),
      { a: ["", "application/octet-stream", ""] },
    ],
    [
      "a browser's escapes",
      part('name="a%22;b"; filename="c\\d%0A.txt"', "é", "Content-Type: image/png"),
      { 'a";b': ["d\n.txt", "image/png", "é"] },
    ],
    [".NET's bare names", part("name=a", "é", "Content-Type: text/plain; charset=utf-8"), { a: "é" }],
    [
      ".NET's file names",
      part(`name=a; filename="=?utf-8?B?w6k=?="; filename*=utf-8''%C3%A9`, "x", "Content-Type: image/png"),
      { a: ["é", "image/png", "x"] },
    ],
    [
      "escaped quotes, and a name after the file's",
      part('filename="a\\"; name=b"; Name="c"', "x", "Content-Type: image/png"),
      { c: ['a"; name=b', "image/png", "x"] },
    ],
    ["a preamble, and a line break in a value", `preamble\r\n${part('name="a"', "1\r\n--2")}`, { a: "1\r\n--2" }],
  ])("reads a multipart form with %s", async (_, parts, fields) =>
    expect(JSON.parse((await post("/events/echo", MULTIPART, `${parts}--B--\n`)).text)).toEqual(fields),
  );

  test.each([
    ["shift_jis", "a=%83e%83X%83g", "テスト"],
    ["windows-1252", "a=%80+%E9", "€ é"],
  ])("reads a form in %s", async (charset, body, a) =>
    expect(JSON.parse((await post("/events/echo", `${URL_ENCODED}; charset=${charset}`, body)).text)).toEqual({ a }),
  );

  test("shows a form again, also when its file is too large", async () => {
    expect(await post("/events/new", URL_ENCODED, "title=%3C")).toMatchObject({ status: 422, text: "&lt;: Taken." });
    const large = `${part('name="title"', "Jazz")}${part('name="a"; filename="a"', "x".repeat(150_000))}--B--`;
    expect(await post("/events/new", MULTIPART, large)).toMatchObject({
      status: 413,
      text: expect.stringMatching(/^Jazz: The form is too large/),
    });
  });
});
