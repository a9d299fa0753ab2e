import { request as httpRequest } from "node:http";
import { brotliDecompressSync, createBrotliDecompress, createGunzip, gunzipSync } from "node:zlib";
import { buildSite } from "utopia-fetch/site";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { WRANGLER_TOML } from "../builder/wrangler.js";
import { exchange, folderWith } from "../sites.js";
import { launch, runtimes, workerdHidesFailure } from "./launch.js";

const TEXT = "Wörter, die sich wiederholen. ".repeat(200);
const site = folderWith({
  "wrangler.toml": WRANGLER_TOML,
  "package.json": '{ "utopia": { "markdown": true } }',
  "app.js": `import * as u from "utopia-fetch";
    const rewrap = async (request, next) => {
      const response = await next();
      if (!request.headers.has("x-rewrap")) return response;
      return new Response(response.body, { status: response.status, headers: response.headers });
    };
    export default (site) => u.createApp(
      u.logger(), u.securityHeaders(), u.compress(), u.mount("/api", u.cors({ origins: ["http://app.test"] })), rewrap,
      u.staticFiles(site.public), u.controllers(site), u.content(site));`,
  "public/text.txt": TEXT,
  "pages/_page.xnode": '<script src="#{asset("./_main.ts")}"></script><h1>#{attributes.title}</h1><utopia:content/>',
  "pages/_main.ts": 'const word: string = "bundled"; console.log(word);',
  "pages/post.md": `---\ntitle: A & B\n---\n${TEXT}`,
  "flags.js": `export const sleep = (time) => new Promise((resolve) => setTimeout(resolve, time));
    export const flags = new Set();
    export const until = async (flag) => { for (let tries = 0; !flags.has(flag) && tries < 1000; tries++) await sleep(10); };`,
  "pages/deferred.xnode": `<?import { flags, until } from "../flags.js" ?><?js const flag = url.search.slice(1) ?>first <utopia:defer><?js
    await until(flag + "-1");
    request.signal.addEventListener("abort", () => flags.add(flag + "-left"));
    if (flag.startsWith("fails")) throw new Error("a part " + flag);
  ?>zwéi </utopia:defer><utopia:defer><?js await until(flag + "-2") ?>#{flags.has(flag + "-2") ? "third" : "stalled"}</utopia:defer>.`,
  "pages/api/controller.js": `import { controller, eventStream } from "utopia-fetch";
    import { flags, sleep, until } from "../../flags.js";
    import { respond } from "utopia-fetch/layer";
    const typed = { headers: { "content-type": "text/plain" } };
    const coded = { headers: { "content-type": "text/plain", "content-encoding": "gzip" } };
    export default controller()
      .get("set/:flag", ({ params }) => new Response(String(flags.add(params.flag).size)))
      .get("has/:flag", ({ params }) => new Response(String(flags.has(params.flag))))
      .get("large", () => new Response(${JSON.stringify(TEXT)}.repeat(200), typed))
      .get("coded/native", () => new Response("hello", coded))
      .get("coded/respond", ({ request }) => respond(request, "hello", coded))
      .get("fail", () => { throw new Error("on purpose"); })
      .get("stream/:flag", ({ params, succeed }) => succeed((async function* () {
        yield "first\\n"; await until(params.flag); yield flags.has(params.flag) ? "second" : "stalled";
      })(), typed))
      .get("events/:flag", ({ request, params }) => eventStream(request, async function* (signal) {
        try {
          yield { data: "first" };
          await until(params.flag);
          for (let count = 0; !signal.aborted && count < 1000; count++) { yield { data: { count } }; await sleep(10); }
        } finally { flags.add(params.flag + "-ended"); }
      }));`,
});
beforeAll(() => buildSite(site));

const DECODE = { br: brotliDecompressSync, gzip: gunzipSync };

describe.each(runtimes)("a production stack on %s", (runtime) => {
  let server;
  const get = (...request) => exchange(server.port, ...request);
  async function start() {
    await server?.stop();
    server = await launch(runtime, runtime === "workerd" ? "wrangler.toml" : "dist/server.js", { cwd: site });
  }
  beforeAll(start);
  afterAll(() => server?.stop());

  /** A response whose text grows as it arrives. */
  function follow(path, encoding) {
    const seen = { text: "" };
    const options = { host: "127.0.0.1", port: server.port, path, headers: { "accept-encoding": encoding } };
    const request = httpRequest(options, (response) => {
      seen.encoding = response.headers["content-encoding"];
      response.on("error", () => (seen.end = "broken")).on("end", () => (seen.end = "whole"));
      const decoder = { br: createBrotliDecompress, gzip: createGunzip }[seen.encoding]?.();
      (decoder ? response.pipe(decoder) : response).setEncoding("utf8").on("data", (text) => (seen.text += text));
    });
    request.on("error", () => {}).end();
    onTestFinished(() => request.destroy());
    return Object.assign(seen, { leave: () => request.destroy() });
  }

  describe.each(["br", "gzip"])("with %s", (encoding) => {
    test.each([
      ["a page", "/post", {}, TEXT.trim()],
      ["a large body", "/api/large", {}, TEXT.repeat(200)],
      ["a precompressed file", "/text.txt", {}, TEXT],
      ["a precompressed file in a layer's new Response", "/text.txt", { "x-rewrap": "1" }, TEXT],
    ])("%s is encoded exactly once", async (_, path, more, expected) => {
      const { headers, bytes } = await get(path, { "accept-encoding": encoding, ...more });
      expect([headers["content-encoding"], headers.vary]).toEqual([
        encoding,
        expect.stringMatching(/accept-encoding/i),
      ]);
      expect(String(DECODE[encoding](bytes)).includes(expected)).toBe(true);
      expect(Number(headers["content-length"] ?? bytes.length)).toBe(bytes.length);
    });

    // There the platform compresses, and holds back what it likes.
    if (runtime !== "workerd")
      test("a stream's first part arrives before the second is made", async () => {
        const seen = follow(`/api/stream/s-${encoding}`, encoding);
        await expect.poll(() => seen.text, { timeout: 5000 }).toBe("first\n");
        await get(`/api/set/s-${encoding}`);
        await expect.poll(() => [seen.encoding, seen.text], { timeout: 5000 }).toEqual([encoding, "first\nsecond"]);
      });

    test("an event arrives before the next is made, and the source ends when the client leaves", async () => {
      const seen = follow(`/api/events/e-${encoding}`, encoding);
      await expect.poll(() => seen.text, { timeout: 5000 }).toBe(":\n\ndata: first\n\n");
      await get(`/api/set/e-${encoding}`);
      await expect.poll(() => seen.text, { timeout: 5000 }).toContain('data: {"count":1}\n\n');
      // Under wrangler, a client that leaves goes unnoticed.
      if (runtime === "workerd") return;
      seen.leave();
      await expect.poll(async () => (await get(`/api/has/e-${encoding}-ended`)).text, { timeout: 5000 }).toBe("true");
    });
  });

  // Where the platform compresses, it holds back what it likes.
  describe.each(runtime === "workerd" ? ["identity"] : ["identity", "br", "gzip"])(
    "a deferred page, in %s,",
    (encoding) => {
      const reaches = (seen, state) => expect.poll(() => seen, { timeout: 5000 }).toMatchObject(state);
      async function begin(flag) {
        const seen = follow(`/deferred?${flag}`, encoding);
        await reaches(seen, { text: "first ", encoding: encoding === "identity" ? undefined : encoding });
        await get(`/api/set/${flag}-1`);
        return seen;
      }

      test("arrives piece by piece", async () => {
        const seen = await begin(`pieces-${encoding}`);
        await reaches(seen, { text: "first zwéi " });
        await get(`/api/set/pieces-${encoding}-2`);
        await reaches(seen, { text: "first zwéi third.", end: "whole" });
      });

      test("breaks where a part fails, which is logged", async () => {
        // Wrangler may send the next GET down the connection that broke, and then holds it back.
        if (runtime === "workerd") onTestFinished(start, 120_000);
        const seen = await begin(`fails-${encoding}`);
        await get(`/api/set/fails-${encoding}-2`);
        await reaches(seen, { text: "first ", end: runtime === "workerd" && workerdHidesFailure ? "whole" : "broken" });
        await expect
          .poll(server.output, { timeout: 5000 })
          .toMatch(new RegExp(`GET /deferred failed:.*a part fails-${encoding}`, "s"));
        if (runtime === "node") expect(server.output().split(`a part fails-${encoding}`)).toHaveLength(2);
      });

      if (runtime !== "workerd")
        test("has its signal aborted when the client leaves", async () => {
          const seen = await begin(`leaves-${encoding}`);
          await reaches(seen, { text: "first zwéi " });
          const hasLeft = async () => (await get(`/api/has/leaves-${encoding}-left`)).text;
          expect(await hasLeft()).toBe("false");
          seen.leave();
          await expect.poll(hasLeft, { timeout: 5000 }).toBe("true");
          await get(`/api/set/leaves-${encoding}-2`);
        });
    },
  );

  test("HEAD does not wait for a deferred page", async () => {
    expect(await get("/deferred?head", {}, { method: "HEAD" })).toMatchObject({ status: 200, text: "" });
    for (const flag of ["head-1", "head-2"]) await get(`/api/set/${flag}`);
  }, 5000);

  test("a range, a HEAD and a client that accepts nothing get no encoded bytes", async () => {
    const part = await get("/text.txt", { "accept-encoding": "gzip", range: "bytes=0-2" });
    // Wrangler's stand-in for Cloudflare's network compresses any text, after the worker has answered.
    expect([part.status, String(runtime === "workerd" ? gunzipSync(part.bytes) : part.bytes)]).toEqual([206, "Wö"]);
    expect(await get("/post", { "accept-encoding": "gzip" }, { method: "HEAD" })).toMatchObject({
      status: 200,
      text: "",
    });
    expect((await get("/post", { "accept-encoding": "identity" })).text).toContain(TEXT.trim());
  });

  test("a Markdown page has its layout, a new nonce, and a script that never changes", async () => {
    const [page, again] = [await get("/post"), await get("/post")];
    const [, nonce, path] = /<script nonce="(.+?)" src="(.+?)"><\/script><h1>A &amp; B<\/h1>/.exec(page.text);
    expect(page.headers["content-security-policy"]).toContain(`script-src 'nonce-${nonce}'`);
    expect(again.text).not.toContain(nonce);
    expect(await get(path)).toMatchObject({
      text: expect.stringMatching(/^\S*var \w="bundled";/),
      headers: { "cache-control": "public, max-age=31536000, immutable" },
    });
    expect(JSON.parse((await get(`${path}.map`)).text).sources).toEqual(["../pages/_main.ts"]);
  });

  test("text that names a coding is sent by respond as it is by the platform's Response", async () => {
    async function sent(path) {
      const { status, headers, bytes } = await get(path, { "accept-encoding": "gzip" });
      return [status, String(DECODE[headers["content-encoding"]]?.(bytes) ?? bytes)];
    }
    expect([await sent("/api/coded/respond"), await sent("/api/coded/native")]).toEqual(Array(2).fill([200, "hello"]));
  });

  test("a failure has the headers of cors and securityHeaders, and its line in the log", async () => {
    expect(await get("/api/fail?token=1", { origin: "http://app.test" })).toMatchObject({
      status: 500,
      headers: { "access-control-allow-origin": "http://app.test", "x-content-type-options": "nosniff" },
    });
    await expect.poll(server.output, { timeout: 5000 }).toMatch(/^GET \/api\/fail 500 [\d.]+ ms$/m);
  });
});
