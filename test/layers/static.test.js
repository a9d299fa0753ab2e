import { once } from "node:events";
import {
  readdirSync,
  readlinkSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  truncateSync,
  utimesSync,
} from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { createApp, localization, staticFiles } from "utopia-fetch";
import { diskFiles, serve } from "utopia-fetch/node";
import { expect, onTestFinished, test } from "vitest";
import { ask, folderWith, textOf, writeFiles } from "../sites.js";

const DIGITS = "0123456789";
const root = folderWith({
  "digits.txt": DIGITS,
  "empty.txt": "",
  "a.png": "",
  "a.woff2": "",
  "a.ogg": "",
  "a.mp4": "",
  "a.gcode": "",
  README: "",
  "A.ICO": "",
  "index.html": "home",
  "sub/index.html": "sub",
  "sub/main.htm": "main",
  ".env": "",
  ".git/config": "",
  ".well-known/a.txt": "known",
  ".well-known/.a": "",
  "app.js": "plain",
  "app.js.br": "brotli",
  "app.js.gz": "gzipped",
  "terms.txt": "en",
  "terms.de.txt": "de",
  "é b.txt": "",
});
utimesSync(join(root, "digits.txt"), 0, new Date("2020-01-02T03:04:05.678Z"));
const [BEFORE, AT, AFTER] = ["04", "05", "06"].map((second) => `Thu, 02 Jan 2020 03:04:${second} GMT`);
const appFor = (options, folder = root) => createApp(staticFiles(diskFiles(folder), options));
const app = appFor();

test.each([
  [{ "if-none-match": '"x", W/TAG' }, 304],
  [{ "if-none-match": "*" }, 304],
  [{ "if-none-match": '"x"', "if-modified-since": AT }, 200],
  [{ "if-modified-since": AT }, 304],
  [{ "if-modified-since": BEFORE }, 200],
  [{ "if-modified-since": "2999" }, 200],
  [{ "if-modified-since": "Thursday, 02-Jan-20 03:04:05 GMT" }, 304],
  [{ "if-modified-since": "Thu Jan  2 03:04:05 2020" }, 304],
  [{ "if-match": "TAG" }, 200],
  [{ "if-match": "W/TAG" }, 412],
  [{ "if-match": "*", "if-unmodified-since": BEFORE }, 200],
  [{ "if-unmodified-since": BEFORE }, 412],
  [{ "if-unmodified-since": AT }, 200],
  [{ "if-match": '"x"', "if-none-match": "TAG" }, 412],
  [{ range: "bytes=0-1", "if-none-match": "TAG" }, 304],
  [{ range: "bytes=0-1", "if-range": "TAG" }, 206],
  [{ range: "bytes=0-1", "if-range": "W/TAG" }, 200],
  [{ range: "bytes=0-1", "if-range": AT }, 206],
  [{ range: "bytes=0-1", "if-range": AFTER }, 200],
  [{ range: "bytes=99-", "if-range": '"x"' }, 200],
])("%j gives %i", async (conditions, status) => {
  const etag = (await ask(app, "/digits.txt")).headers.get("etag");
  const headers = Object.entries(conditions).map(([name, value]) => [name, value.replace("TAG", etag)]);
  const response = await ask(app, "/digits.txt", headers);
  expect(response.status).toBe(status);
  if (status === 304)
    expect([...response.headers]).toEqual([
      ["cache-control", "no-cache"],
      ["etag", etag],
    ]);
});

test.each([
  ["/digits.txt", "bytes=2-4", 206, "234", "bytes 2-4/10"],
  ["/digits.txt", "Bytes=8-99", 206, "89", "bytes 8-9/10"],
  ["/digits.txt", "bytes=-3", 206, "789", "bytes 7-9/10"],
  ["/digits.txt", "bytes=10-", 416, "", "bytes */10"],
  ["/digits.txt", "bytes=-0", 416, "", "bytes */10"],
  ["/digits.txt", "bytes=4-2", 200, DIGITS, null],
  ["/digits.txt", "bytes=0-1,3-4", 200, DIGITS, null],
  ["/digits.txt", "bytes=-", 200, DIGITS, null],
  ["/empty.txt", "bytes=0-", 416, "", "bytes */0"],
  ["/empty.txt", "bytes=-1", 200, "", null],
])("%s with %s gives %i", async (path, range, ...expected) => {
  const response = await ask(app, path, { range });
  expect([response.status, await response.text(), response.headers.get("content-range")]).toEqual(expected);
});

test("HEAD has the headers of GET, and ignores Range", async () => {
  const response = await ask(app, "/digits.txt", { range: "bytes=0-1" }, { method: "HEAD" });
  expect([response.status, response.body, [...response.headers]]).toEqual([
    200,
    null,
    [...(await ask(app, "/digits.txt")).headers],
  ]);
});

test.each([
  [undefined, "/README", "application/octet-stream"],
  [undefined, "/A.ICO", "image/x-icon"],
  [undefined, "/app.js", "text/javascript; charset=utf-8"],
  ["images", "/a.png", "image/png"],
  ["images", "/app.js", 404],
  [["fonts", ".JS"], "/a.woff2", "font/woff2"],
  [["fonts", ".JS"], "/app.js", "text/javascript; charset=utf-8"],
  ["media", "/a.mp4", "video/mp4"],
  ["xiph", "/a.ogg", "audio/ogg"],
  ["xiph", "/a.mp4", 404],
  [{ gcode: "model/x" }, "/a.png", 404],
  [["all", { gcode: "model/x" }], "/a.gcode", "model/x"],
])("with types %j, %s is %s", async (types, path, result) => {
  const response = await ask(appFor({ types }), path);
  expect(response.ok ? response.headers.get("content-type") : response.status).toBe(result);
});

test.each([
  [{ types: "imgaes" }, /The groups are/],
  [{ cacheControl: "a\nb" }, /cacheControl/],
  [{ index: "a/b" }, /index/],
  [{ sendfile: { header: "X-Accel-Redirect" } }, /prefix/],
])("%j is refused", (options, message) => expect(() => appFor(options)).toThrow(message));

test("cacheControl may depend on the file", async () => {
  const response = await ask(appFor({ cacheControl: ({ path, size }) => `${path} ${size}` }), "/digits.txt");
  expect(response.headers.get("cache-control")).toBe("/digits.txt 10");
});

test("a folder is its index, behind its slash", async () => {
  expect([
    await textOf(app, "/"),
    await textOf(app, "/sub/"),
    await textOf(appFor({ index: "main.htm" }), "/sub/"),
  ]).toEqual(["home", "sub", "main"]);
  expect((await ask(app, "//sub?a=1")).headers.get("location")).toBe("/sub/?a=1");
  expect((await ask(appFor({ index: false }), "/sub/")).status).toBe(404);
});

test.each([
  [{}, "plain", null],
  [{ "accept-encoding": "gzip, br" }, "brotli", "br"],
  [{ "accept-encoding": "br;q=0.5, GZIP" }, "gzipped", "gzip"],
  [{ "accept-encoding": "*, br;q=0" }, "gzipped", "gzip"],
  [{ "accept-encoding": "gzip;q=0.1, identity" }, "plain", null],
  [{ "accept-encoding": "br", range: "bytes=0-1" }, "pl", null],
])("precompressed, %j gets %s", async (headers, text, encoding) => {
  const response = await ask(app, "/app.js", headers);
  expect([await response.text(), response.headers.get("content-encoding"), response.headers.get("vary")]).toEqual([
    text,
    encoding,
    "Accept-Encoding",
  ]);
  expect(response.headers.get("content-type")).toMatch(/javascript/);
  expect(response.headers.get("etag") === (await ask(app, "/app.js")).headers.get("etag")).toBe(encoding === null);
});

test("a compressed form that is older than its file is not sent", async () => {
  const folder = folderWith({ "a.js": "new", "a.js.br": "old" });
  utimesSync(join(folder, "a.js.br"), 1, 1);
  expect(await textOf(appFor({}, folder), "/a.js", { "accept-encoding": "br" })).toBe("new");
});

test.each([
  ["/users/1", { accept: "text/html" }, "home"],
  ["/users/a.b", { "sec-fetch-mode": "navigate" }, "home"],
  ["/missing.js", { accept: "*/*" }, "Not Found"],
  ["/missing.js", { accept: "text/html" }, "Not Found"],
  ["/users/1", { accept: "application/json" }, "Not Found"],
  ["/api", { accept: "text/html" }, "api"],
])("with a fallback, %s with %j gets %j", async (path, headers, text) => {
  const api = (request, next) => (request.url.endsWith("/api") ? new Response("api") : next());
  expect(await textOf(createApp(staticFiles(diskFiles(root), { fallback: "/index.html" }), api), path, headers)).toBe(
    text,
  );
});

test.each([
  [{ header: "X-Accel-Redirect", prefix: "/_files/" }, "/_files"],
  [{ header: "X-Sendfile" }, root],
])("sendfile %j names the file", async (sendfile, prefix) => {
  const response = await ask(appFor({ sendfile }), "/é b.txt");
  expect([response.headers.get(sendfile.header), response.body]).toEqual([`${prefix}/%C3%A9%20b.txt`, null]);
});

test.each([
  ["/de/terms.txt", "de", "de"],
  ["/ja/terms.txt", "en", "en"],
])("%s is in %s", async (path, text, language) => {
  const response = await ask(
    createApp(localization({ locales: ["en", "de", "ja"] }), staticFiles(diskFiles(root))),
    path,
  );
  expect([await response.text(), response.headers.get("content-language")]).toEqual([text, language]);
});

test.each([
  "/.env",
  "/%2eenv",
  "/.git/config",
  "/.well-known/.a",
  "/DIGITS.txt",
  "/digits.txt/",
  "/sub%2Findex.html",
  "/sub%5Cindex.html",
  "/..%2Fetc%2Fpasswd",
  `/${"a/".repeat(20_000)}`,
])("the path %# is not found", async (path) => expect((await ask(app, path)).status).toBe(404));

test("the root may be under a dot name, and links lead only within it", async () => {
  const folder = folderWith({ ".cache/public/.well-known/a.txt": "inside", ".cache/public-not/secret.txt": "outside" });
  const inside = join(folder, ".cache/public");
  symlinkSync(".well-known/a.txt", join(inside, "in.txt"));
  symlinkSync("../public-not/secret.txt", join(inside, "out.txt"));
  symlinkSync("../public-not", join(inside, "out"));
  symlinkSync(".", join(inside, "loop"));
  symlinkSync(inside, join(folder, "alias"));
  const texts = ["/.well-known/a.txt", "/in.txt", "/out.txt", "/out/secret.txt", "/loop/in.txt"].map((path) =>
    textOf(appFor({}, join(folder, "alias")), path),
  );
  expect(await Promise.all(texts)).toEqual(["inside", "inside", "Not Found", "Not Found", "Not Found"]);
});

test("new, changed and deleted files are seen within a second, even at the same size and timestamp", async () => {
  const large = (letter) => letter.repeat(300_000);
  const folder = folderWith({ "small.txt": "a", "large.txt": large("a"), "gone.txt": "" });
  const watched = appFor({}, folder);
  const stamp = () => ["small.txt", "large.txt"].map((name) => utimesSync(join(folder, name), 1000, 1000));
  const look = () =>
    Promise.all(["/small.txt", "/large.txt", "/gone.txt", "/new/a.txt"].map((path) => ask(watched, path)));
  stamp();
  const before = await look();
  await sleep(20);
  writeFiles(folder, { "small.txt": "b", "large.txt": large("b"), "new/a.txt": "" });
  rmSync(join(folder, "gone.txt"));
  stamp();
  await sleep(1000);
  const after = await look();
  expect([before, after].map((responses) => responses.map(({ status }) => status))).toEqual([
    [200, 200, 200, 404],
    [200, 200, 404, 200],
  ]);
  for (const index of [0, 1]) expect(after[index].headers.get("etag")).not.toBe(before[index].headers.get("etag"));
  expect([await after[0].text(), await after[1].text()]).toEqual(["b", large("b")]);
});

test("a root that appears later is served", async () => {
  const folder = folderWith({ "staged/a.txt": "a" });
  const late = appFor({}, join(folder, "public"));
  expect((await ask(late, "/a.txt")).status).toBe(404);
  renameSync(join(folder, "staged"), join(folder, "public"));
  await expect.poll(() => textOf(late, "/a.txt"), { timeout: 5000 }).toBe("a");
});

test("a large file waits for a slow client, and a dropped download closes its descriptor", async () => {
  const folder = folderWith({ "large.bin": "" });
  const path = join(folder, "large.bin");
  truncateSync(path, 512 * 1024 * 1024);
  const source = diskFiles(folder);
  let sent = 0;
  const counting = async (_request, next) => {
    const response = await next();
    const counter = new TransformStream({
      transform(chunk, controller) {
        sent += chunk.length;
        controller.enqueue(chunk);
      },
    });
    return new Response(response.body.pipeThrough(counter), response);
  };
  const server = await serve(createApp(counting, staticFiles(source)), { port: 0, host: "127.0.0.1" });
  onTestFinished(() => server.close({ deadline: 0 }));
  const isOpen = () =>
    readdirSync("/proc/self/fd").some(
      (fd) =>
        statSync(`/proc/self/fd/${fd}`, { throwIfNoEntry: false }) && readlinkSync(`/proc/self/fd/${fd}`) === path,
    );

  const [response] = await once(get(`${server.url}/large.bin`), "response");
  await sleep(500);
  expect([isOpen(), sent > 0, sent < 64 * 1024 * 1024]).toEqual([true, true, true]);
  response.destroy();
  await expect.poll(isOpen, { timeout: 5000 }).toBe(false);
});
