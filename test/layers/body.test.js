import { controller, createApp } from "utopia-fetch";
import { expect, test } from "vitest";
import { z } from "zod";
import { ask } from "../sites.js";

const FORM = "application/x-www-form-urlencoded";
const JSON_TYPE = "application/json";
const post = (action, type, body, limits) =>
  ask(createApp(controller({ limits }).before(action)), "/", type ? { "content-type": type } : {}, {
    method: "POST",
    body,
    duplex: "half",
  });
const echo = async ({ body, succeed }) => succeed(await body());

test.each([
  [
    FORM,
    "a[b][c]=1+2&a[d]=%C3%A9&l[]=1&r=1&r=2&r=3&e&x=a=b&p=100%",
    '{"a":{"b":{"c":"1 2"},"d":"é"},"l":["1"],"r":["1","2","3"],"e":"","x":"a=b","p":"100%"}',
  ],
  [
    FORM,
    "r[][a]=1&r[][b]=2&r[][a]=3&n[0]=4&o[=5&[p]=6",
    '{"r":[{"a":"1","b":"2"},{"a":"3"}],"n":{"0":"4"},"o[":"5","[p]":"6"}',
  ],
  [
    FORM,
    "__proto__[a]=1&constructor[prototype][b]=2&toString=3",
    '{"__proto__":{"a":"1"},"constructor":{"prototype":{"b":"2"}},"toString":"3"}',
  ],
  [`${FORM}; charset=ISO-8859-1`, "a=%E9", '{"a":"é"}'],
  [FORM, "\uFEFFa=1 \r\n\r\n", '{"a":"1"}'],
  ['Application/LD+JSON; charset="UTF-8"', '\uFEFF{"__proto__":["[[[\\"",1]}', '{"__proto__":["[[[\\"",1]}'],
  [JSON_TYPE, Buffer.from('\uFEFF{"a":"孛"}', "utf16le"), '{"a":"孛"}'],
  [undefined, undefined, "{}"],
])("%s: %s", async (type, body, json) => {
  expect(await (await post(echo, type, body)).text()).toBe(json);
  expect([{}.a, {}.b]).toEqual([undefined, undefined]);
});

test("a multipart form gives files as File, and may be read twice", async () => {
  const form = new FormData();
  form.append("user[name]", "é");
  form.append("files[]", new File([new Uint8Array([0, 255])], "é.bin", { type: "a/b" }));
  let first;
  let second;
  await post(async ({ body }) => ([first, second] = [await body(), await body()]), undefined, form);
  const [sent] = first.files;
  expect([
    second,
    first.user,
    sent instanceof File,
    sent.name,
    sent.type,
    Buffer.from(await sent.arrayBuffer()),
  ]).toEqual([first, { name: "é" }, true, "é.bin", "a/b", Buffer.from([0, 255])]);
});

test.each([
  [JSON_TYPE, "{", 400, /not JSON/],
  [JSON_TYPE, "", 400, /not JSON/],
  [JSON_TYPE, "null", 400, /not an object/],
  [JSON_TYPE, Buffer.from('["\xe9"]', "latin1"), 400, /not utf-8/],
  [FORM, "a=%E9", 400, /not utf-8/],
  [FORM, "a=1&a[b]=2", 400, /"a\[b\]" clashes/],
  ["multipart/form-data", "a", 400, /boundary/],
  ["multipart/form-data; boundary=b", "--b\r\nbroken", 400, /damaged/],
  ["text/plain", "a", 415, /send JSON/],
  [undefined, new Uint8Array(1), 415, /Content-Type/],
  [`${FORM}; charset=none`, "a", 415, /charset none/],
  [JSON_TYPE, "[".repeat(33), 413, /32 deep/],
  [FORM, `a${"[b]".repeat(32)}=1`, 413, /32 deep/],
  [FORM, "a=1&".repeat(1001), 413, /1000 fields/],
  [FORM, "a".repeat(1024 * 1024 + 1), 413, /1048576 bytes/],
])("a bad body of %s is refused: %#", async (type, body, status, message) => {
  const response = await post(echo, type, body);
  expect([response.status, await response.text()]).toEqual([status, expect.stringMatching(message)]);
});

test.each([
  [2, 200],
  [3, 413],
])("with a limit of two fields, %i give %i", async (amount, status) => {
  const entries = Array.from({ length: amount }, () => ["a", "1"]);
  const multipart = new FormData();
  for (const entry of entries) multipart.append(...entry);
  for (const body of [new URLSearchParams(entries), multipart])
    expect((await post(echo, undefined, body, { fields: 2 })).status).toBe(status);
});

test.each([
  [JSON_TYPE, "1".repeat(65_536)],
  [JSON_TYPE, "["],
  [FORM, "a&"],
  ["multipart/form-data; boundary=b", "\r\n--b"],
])("an endless body of %s is refused while it streams: %#", async (type, chunk) => {
  let pulls = 0;
  const endless = new ReadableStream({ pull: (stream) => ++pulls && stream.enqueue(new TextEncoder().encode(chunk)) });
  expect((await post(echo, type, endless)).status).toBe(413);
  expect(pulls).toBeLessThan(1010);
});

test("a schema converts the body, or gives 422 with the problems", async () => {
  const action = async ({ body, succeed }) =>
    succeed(await body(z.object({ user: z.object({ age: z.coerce.number().min(18, "too young") }) })));
  expect(await (await post(action, FORM, "user[age]=20&extra=1")).json()).toEqual({ user: { age: 20 } });
  const refused = await post(action, FORM, "user[age]=2");
  expect([refused.status, await refused.json()]).toEqual([
    422,
    { problems: [{ path: ["user", "age"], message: "too young" }] },
  ]);
});

const MULTIPART = "multipart/form-data; boundary=B";
const multipartOf = (...parts) =>
  Buffer.from(
    `${parts.map(([about, value]) => `--B\r\nContent-Disposition: form-data; ${about}\r\n\r\n${value}\r\n`).join("")}--B--`,
    "latin1",
  );

test.each([
  ['filename="../../a.txt"', "a.txt"],
  ['filename="C:\\Users\\a.txt"', "a.txt"],
  ["filename*=utf-8''..%2Fa.txt", "a.txt"],
  ["filename*=UTF-8''it's%20%C3%A9.txt", "it's é.txt"],
  ["filename=a.txt; filename*=UTF-8''", "a.txt"],
  ["filename=b/a.txt; filename*=unknown''c", "a.txt"],
  ['filename="a/.."', ""],
])("the file of %s has no folder in its name", async (about, name) => {
  const action = async ({ body, succeed }) => succeed([(await body()).it.name]);
  expect(await (await post(action, MULTIPART, multipartOf([`name="it"; ${about}`, "x"]))).json()).toEqual([name]);
});

test.each([
  [MULTIPART, multipartOf(['name="it"', "caf\xe9"], ['name="_charset_"', "ISO-8859-1"])],
  [MULTIPART, multipartOf(['name="_charset_"', ""], ['name="it"', "caf\xc3\xa9"])],
  [FORM, "it=caf%E9&_charset_=windows-1252"],
  [FORM, "_charset_=unknown&it=caf%C3%A9"],
])("the field _charset_ of %s names the charset of the others: %#", async (type, body) => {
  expect((await (await post(echo, type, body)).json()).it).toBe("café");
});
