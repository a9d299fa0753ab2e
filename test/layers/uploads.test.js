import { readdirSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { controller, createApp, sendFile } from "utopia-fetch";
import { diskUploads } from "utopia-fetch/node";
import { describe, expect, test } from "vitest";
import { ask, folderWith, requestFor, SEED } from "../sites.js";

async function post(options, action, form, sizes = [65_536]) {
  const encoded = new Response(form);
  let [bytes, turn] = [new Uint8Array(await encoded.arrayBuffer()), 0];
  function pull(stream) {
    if (bytes.length === 0) return stream.close();
    const size = sizes[turn++ % sizes.length];
    stream.enqueue(bytes.slice(0, size));
    bytes = bytes.subarray(size);
  }
  const init = { method: "POST", body: new ReadableStream({ pull }), duplex: "half" };
  return ask(
    createApp(controller(options).post("index", action)),
    "/",
    { "content-type": encoded.headers.get("content-type") },
    init,
  );
}
const formOf = (entries) => entries.reduce((form, entry) => form.append(...entry) ?? form, new FormData());

test("a multipart form reads the same however it is cut into chunks", async () => {
  const content = fc.string({ unit: fc.constantFrom("\r", "\n", "\r\n--", "-", "----formdata-undici-0", "a", "é") });
  const echo = async ({ body, succeed }) => succeed(await Promise.all((await body()).files.map((file) => file.text())));
  const property = fc.asyncProperty(
    fc.array(content, { minLength: 1 }),
    fc.array(fc.integer({ min: 1, max: 70 }), { minLength: 1 }),
    async (texts, sizes) => {
      const form = formOf(texts.map((text) => ["files[]", new File([text], "a.txt")]));
      expect(await (await post({}, echo, form, sizes)).json()).toEqual(texts);
    },
  );
  await fc.assert(property, SEED);
});

test.each([1, 3, 1000])("a part with headers and no body is an empty field, in chunks of %i", async (size) => {
  const part = (name, rest) => `--b\r\nContent-Disposition: form-data; name="${name}"\r\n${rest}\r\n`;
  const text = `${part("a", "")}${part("b", "\r\n--")}${part("c", "")}--b--`;
  const form = new Blob([text], { type: "multipart/form-data; boundary=b" });
  const response = await post({}, async ({ body, succeed }) => succeed(await body()), form, [size]);
  expect(await response.json()).toEqual({ a: "", b: "--", c: "" });
});

describe("with uploads", () => {
  const LARGE = "0123456789".repeat(100_000);

  test("files of any size and the fields between them arrive whole, and the runtime's own functions can read them", async () => {
    const folder = folderWith();
    const texts = ["small", LARGE, "", "after", LARGE.slice(7)];
    const form = formOf(
      texts.flatMap((text, index) => [
        ["files[]", new File([text], `${index}.txt`)],
        ["notes[]", `note ${index}`],
      ]),
    );
    async function echo({ form: read, succeed }) {
      const { files, notes } = await read();
      expect(readdirSync(join(folder, ".incoming")).length).toBeGreaterThan(1);
      return succeed([
        notes.length,
        await Promise.all(files.map((file) => new Blob([file]).text())),
        await files[1].slice(5, -999_990).text(),
      ]);
    }
    expect(
      await (await post({ uploads: diskUploads(folder), limits: { size: 2 ** 30 } }, echo, form, [7, 40_000])).json(),
    ).toEqual([5, texts, "56789"]);
    await expect.poll(() => readdirSync(join(folder, ".incoming"))).toEqual([]);
  });

  test("chunks that their maker still holds are not freed", async () => {
    const chunk = new Uint8Array(65_536).fill(97);
    const ends = ['--b\r\ncontent-disposition: form-data; name="file"; filename="a"\r\n\r\n', "\r\n--b--"];
    const [head, tail] = ends.map((text) => new TextEncoder().encode(text));
    const actions = controller({ uploads: diskUploads(folderWith()), limits: { size: 2 ** 30 } });
    const app = createApp(actions.post("index", async ({ body, succeed }) => succeed([(await body()).file.size])));
    const init = { method: "POST", body: ReadableStream.from([head, ...Array(20).fill(chunk), tail]), duplex: "half" };
    const response = await ask(app, "/", { "content-type": "multipart/form-data; boundary=b" }, init);
    expect([await response.json(), chunk.length]).toEqual([[20 * 65_536], 65_536]);
  });

  test.each([
    ["a file past size", { size: 2 ** 20 }, () => formOf([["file", new File([LARGE, LARGE], "a")]]), "1048576 bytes"],
    [
      "text past 1 MiB",
      { size: 2 ** 30 },
      () =>
        formOf([
          ["a", LARGE],
          ["b", LARGE],
        ]),
      "1048576 bytes of text",
    ],
    ["a URL-encoded form past text", { size: 2 ** 30, text: 10 }, () => new URLSearchParams({ a: LARGE }), "10 bytes"],
  ])("%s is refused as it arrives", async (_name, limits, form, reason) => {
    const folder = folderWith();
    const response = await post({ uploads: diskUploads(folder), limits }, ({ body }) => body(), form());
    expect([response.status, await response.text()]).toEqual([413, expect.stringContaining(reason)]);
    await expect
      .poll(() => readdirSync(folder, { recursive: true }).filter((name) => name !== ".incoming"))
      .toEqual([]);
  });

  test.each([
    "../secret",
    "a/../../secret",
    "/secret",
    "..\\secret",
    "C:secret",
    ".incoming/a",
    "a//b",
    "a/",
    "",
    "a\0",
    "é".repeat(128),
    undefined,
  ])("the name %j reaches nothing", async (name) => {
    const folder = folderWith({ secret: "kept", "files/.incoming/a": "" });
    const uploads = diskUploads(join(folder, "files"));
    await expect(uploads.keep(new Blob(["x"]), name)).rejects.toThrow("is not a valid name");
    await uploads.delete(name);
    expect([await uploads.open(name), readdirSync(folder)]).toEqual([undefined, ["files", "secret"]]);
  });

  test("a file that has been replaced since it was opened fails, and gives no other bytes", async () => {
    const uploads = diskUploads(folderWith());
    await uploads.keep(new Blob(["old"]), "a");
    const old = await uploads.open("a");
    await uploads.keep(new Blob(["new content"]), "a");
    await expect(uploads.keep(old, "backup")).rejects.toThrow("has been replaced");
    expect(await uploads.open("backup")).toBeUndefined();
  });

  test("a form that is read after the action has answered leaves no file", async () => {
    const folder = folderWith();
    const late = ({ body }) => new Response(new ReadableStream({ pull: () => body() }, { highWaterMark: 0 }));
    const options = { uploads: diskUploads(folder), limits: { size: 2 ** 30 } };
    const response = await post(options, late, formOf([["file", new File([LARGE], "a")]]));
    await expect(response.text()).rejects.toThrow("before the action returns");
    expect(readdirSync(folder)).toEqual([]);
  });

  test("a name may have folders and either form of an accent, and keep replaces a file", async () => {
    const uploads = diskUploads(join(folderWith(), "new"));
    for (const text of ["first", "second"]) await uploads.keep(new Blob([text]), "teams/e\u0301.txt");
    await uploads.keep(await uploads.open("teams/é.txt"), "copy");
    const [file, copy] = [await uploads.open("teams/é.txt"), await uploads.open("copy")];
    expect([file.name, file.type, await file.text(), copy.type, await copy.text()]).toEqual([
      "é.txt",
      "text/plain",
      "second",
      "",
      "second",
    ]);
    expect([await uploads.open("teams"), await uploads.open("copy/a")]).toEqual([undefined, undefined]);
  });
});

describe("sendFile", () => {
  const headersFor = async (file, options) =>
    Object.fromEntries((await sendFile(requestFor("/"), file, options)).headers);

  test.each([
    "text/html",
    "image/svg+xml",
    "application/xhtml+xml",
    "text/xml",
    "text/javascript",
    "image/png, text/html",
    "",
  ])("a file of the type %j is a download of no type", async (type) =>
    expect(await headersFor(new File(["<script>"], "a.html", { type }))).toMatchObject({
      "content-type": "application/octet-stream",
      "content-disposition": 'attachment; filename="a.html"',
      "x-content-type-options": "nosniff",
      "cache-control": "private, no-cache",
    }),
  );

  test.each([
    ["image/png", {}, "image/png"],
    ["text/plain;a=,text/html", {}, "text/plain; charset=utf-8"],
    ["text/html", { type: "text/html" }, "text/html"],
  ])("one of %s, with %o, is shown as %s", async (type, options, sent) => {
    const headers = await headersFor(new Blob(["a"], { type }), options);
    expect([headers["content-type"], headers["content-disposition"]]).toEqual([sent, undefined]);
  });

  test.each([
    ["報告 (1).pdf", `attachment; filename="__ (1).pdf"; filename*=UTF-8''%E5%A0%B1%E5%91%8A%20%281%29.pdf`],
    ['a"\r\nb/c\u202e.exe', `attachment; filename="a___b_c_.exe"; filename*=UTF-8''a%22__b_c_.exe`],
  ])("the name %j is sent as text", async (download, header) =>
    expect((await headersFor(new Blob(["a"]), { download }))["content-disposition"]).toBe(header),
  );
});
