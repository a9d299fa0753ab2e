// Sends legal but awkward requests through every reader, and prints how many got each status. A test runs it with a
// capped heap. Its arguments are a seed and a number of requests.
import fc from "fast-check";
import { controller, createApp, getSession, session } from "utopia-fetch";
import { z } from "zod";

const SIZE = 2 ** 20;
const FORM = "application/x-www-form-urlencoded";

const Row = z.object(Object.fromEntries([..."abcdefghij"].map((name) => [name, z.string()])));
const Copy = z.lazy(() => z.union([z.string(), z.number(), z.array(Copy), z.record(z.string(), Copy)]));
const SCHEMAS = {
  none: undefined,
  texts: z.object({ a: z.array(z.string()) }),
  rows: z.object({ a: z.array(Row) }),
  copy: Copy,
};

const app = createApp(
  session({ secret: "s".repeat(32) }),
  controller().post(":reader/:schema", async (context) => {
    await getSession(context.request);
    await context[context.params.reader](SCHEMAS[context.params.schema]);
    return context.succeed("read");
  }),
);

const key = fc.constantFrom("", "a", "0", "15", "16", "999", "1023", "1024", "4999", "99999", "__proto__");
/** Mostly as much as fits, and otherwise amounts on both sides of the limit on values. */
const amount = fc.constantFrom(Infinity, Infinity, 100_000, 50_000, 13_000, 6000, 1400, 700);
const repeat = (piece, count, room = SIZE - 200) => piece.repeat(Math.min(count, Math.floor(room / piece.length)));

const jsonItem = fc.oneof(
  fc.constantFrom("1", '""', "[]", "{}", "[{}]", '"\\u0000"', '{"1023":0,"2500":0,"4000":0}', "1e300"),
  fc
    .tuple(key, fc.integer({ min: 1, max: 30 }))
    .map(([name, depth]) => `${`{"${name}":`.repeat(depth)}0${"}".repeat(depth)}`),
  fc.integer({ min: 1, max: 30 }).map((depth) => "[".repeat(depth) + "]".repeat(depth)),
);
const json = fc
  .tuple(jsonItem, amount)
  .map(([item, count]) => ["application/json", `{"a":[${repeat(`${item},`, count)}0]}`]);

const names = fc
  .tuple(
    fc.array(key, { minLength: 1, maxLength: 2 }),
    fc.constantFrom(1, 15, 31, 500),
    fc.constantFrom("a#", "a[#]", "#"),
  )
  .map(([keys, depth, stem]) => {
    const nesting = Array.from({ length: depth }, (_, level) => `[${keys[level % keys.length]}]`).join("");
    return Array.from({ length: 1000 }, (_, index) => stem.replace("#", index) + nesting);
  });
const fields = names.map((each) => each.map((name) => `${name}=1`).join("&"));
const oneField = fc
  .tuple(fc.constantFrom("%", "%41", "%C3%A9", "+", "[]", "][", "=", "é"), fc.boolean())
  .map(([piece, isName]) => (isName ? `a[${repeat(piece, Infinity, SIZE / 2)}]=1` : `a=${repeat(piece, Infinity)}`));
const urlEncoded = fc.tuple(fc.constantFrom(FORM, `${FORM}; charset=windows-1252`), fc.oneof(fields, oneField));

const multipart = fc
  .tuple(names, fc.constantFrom("", '; filename="a"', ";a=b".repeat(150)), fc.constantFrom("1", "\r\n-".repeat(100)))
  .map(([each, more, value]) => [
    "multipart/form-data; boundary=B",
    `${each.map((name) => `--B\r\nContent-Disposition: form-data; name="${name}"${more}\r\n\r\n${value}\r\n`).join("")}--B--`,
  ]);

const cookie = fc
  .constantFrom(";", ",", "utopia.session=Fe26.2*;", "utopia.session.1=*;", "utopia.session=Fe26.2*******")
  .map((piece) => repeat(piece, Infinity, 128 * 1024));

function inChunks(text, size) {
  const bytes = new TextEncoder().encode(text);
  let position = 0;
  return new ReadableStream({
    pull(stream) {
      if (position >= bytes.length) return stream.close();
      stream.enqueue(bytes.slice(position, position + size));
      position += size;
    },
  });
}

const [seed, numRuns] = process.argv.slice(2).map(Number);
const cases = fc.record({
  content: fc.oneof(json, json, urlEncoded, multipart),
  reader: fc.constantFrom("body", "form", "body", "form", "query"),
  schema: fc.constantFrom(...Object.keys(SCHEMAS)),
  query: fields,
  cookie,
});
const statuses = {};
for (let index = 0; index < numRuns; index++) {
  // One at a time, as a list of them would fill the heap by itself.
  const [{ content, reader, schema, query, cookie: cookies }] = fc.sample(cases, {
    seed: seed + index,
    numRuns: 1,
    unbiased: true,
  });
  const [type, text] = content;
  const response = await app.fetch(
    new Request(`http://site.test/${reader}/${schema}?${reader === "query" ? query : ""}`, {
      method: "POST",
      headers: { "content-type": type, cookie: cookies },
      body: inChunks(text, index % 25 === 0 ? 1 : 65_536),
      duplex: "half",
    }),
  );
  await response.arrayBuffer();
  statuses[response.status] = (statuses[response.status] ?? 0) + 1;
}
console.log(JSON.stringify(statuses));
