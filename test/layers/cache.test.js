import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import express from "express";
import expressSession from "express-session";
import { Hono } from "hono";
import {
  cache,
  compress,
  createApp,
  getNonce,
  getSession,
  getVars,
  rateLimit,
  securityHeaders,
  session,
} from "utopia-fetch";
import { toHono } from "utopia-fetch/hono";
import { onFinish } from "utopia-fetch/layer";
import { fromNode, serve, toNode } from "utopia-fetch/node";
import { memoryStore } from "utopia-fetch/store";
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { listen } from "../adapters/listen.js";
import { appWith, ask, cookiesOf, exchange, loggedErrors, SECRET } from "../sites.js";

beforeEach(() => vi.useFakeTimers({ toFake: ["Date"], now: Date.parse("2026-01-01T00:00:00Z") }));
afterEach(() => vi.useRealTimers());
const after = (seconds) => vi.advanceTimersByTime(seconds * 1000);
const FRESH = { "cache-control": "max-age=60" };

/** Reads a response, and lets the cache finish storing it. */
async function get(...request) {
  const response = await ask(...request);
  const text = await response.text();
  await sleep(2);
  return { status: response.status, headers: response.headers, text, report: response.headers.get("cache-status") };
}

/** A layer whose pages are numbered in the order in which they were made. */
function origin(headers = FRESH, change = () => {}) {
  const layer = async (request) => {
    const number = layer.requests.push(request);
    return (await change(request, number)) ?? new Response(`page ${number}`, { headers });
  };
  return Object.assign(layer, { requests: [] });
}
const cached = (...options) => createApp(cache(), origin(...options));

async function served(...layers) {
  const server = await serve(createApp(...layers), { port: 0, host: "127.0.0.1" });
  onTestFinished(() => server.close());
  return server.port;
}

describe("what is kept", () => {
  test("a page is a hit, with its age, until it is stale", async () => {
    const app = cached();
    expect((await get(app, "/")).report).toBe("utopia; fwd=uri-miss; stored");
    after(59);
    const hit = await get(app, "/");
    expect([hit.text, hit.report, hit.headers.get("age")]).toEqual(["page 1", "utopia; hit; ttl=1", "59"]);
    after(1);
    expect(await get(app, "/")).toMatchObject({ text: "page 2", report: "utopia; fwd=stale; stored" });
    expect((await get(app, "/?other")).text).toBe("page 3");
  });

  test.each([
    [{ "cache-control": "s-maxage=10, max-age=0" }, 10],
    [{ "cache-control": 'x="max-age=1,", MAX-AGE="10", max-age=99' }, 10],
    [{ "cache-control": "max-age=60", age: "50, 0" }, 10],
    [{ expires: "Thu, 01 Jan 2026 00:00:10 GMT" }, 10],
    [{ expires: "Thursday, 01-Jan-26 00:00:10 GMT" }, 10],
    [{ expires: "Thu Jan  1 00:00:10 2026" }, 10],
    [{ "cache-control": "public", "last-modified": "Wed, 31 Dec 2025 23:58:20 GMT" }, 10],
  ])("%o is fresh for %i seconds", async (headers, seconds) => {
    const app = cached(headers);
    await get(app, "/");
    after(seconds - 1);
    expect((await get(app, "/")).text).toBe("page 1");
    after(1);
    expect((await get(app, "/")).text).toBe("page 2");
  });

  test.each([
    [{}, "no max-age"],
    [{ "last-modified": "Wed, 01 Jan 2020 00:00:00 GMT" }, "no max-age"],
    [{ expires: "2099" }, "stale already"],
    [{ "cache-control": "max-age=1e3" }, "stale already"],
    [{ "cache-control": "max-age=60, Private" }, "private"],
    [{ "cache-control": "max-age=60, no-store" }, "no-store"],
    [{ ...FRESH, "set-cookie": "a=b" }, "sets a cookie"],
    [{ ...FRESH, vary: "Accept, *" }, "varies by anything"],
    [{ ...FRESH, vary: "no name" }, "varies by anything"],
    [{ ...FRESH, age: "old" }, "Age is no whole number"],
    [{ ...FRESH, "content-type": "text/event-stream" }, "event stream"],
    [{ ...FRESH, "cache-tag": [...Array(101).keys()].join() }, "more than 100 tags"],
  ])("%o is not kept, and the header says why", async (headers, reason) => {
    const app = cached(headers);
    await get(app, "/");
    expect(await get(app, "/")).toMatchObject({ text: "page 2", report: `utopia; fwd=uri-miss; detail="${reason}"` });
  });

  test("Vary keeps a page for each value, and tells an empty one from none", async () => {
    const app = cached({ ...FRESH, vary: "X-Theme, Accept-Encoding" });
    const texts = [];
    for (const headers of [
      {},
      { "x-theme": "" },
      { "accept-encoding": "gzip, br" },
      {},
      { "accept-encoding": "GZIP,br" },
    ])
      texts.push((await get(app, "/", headers)).text.at(-1));
    expect(texts.join("")).toBe("12313");
  });

  test.each([
    ["no-cache", "page 2"],
    ["max-age=0", "page 2"],
    ["max-age=31", "page 1"],
    ["min-fresh=31", "page 2"],
    ["no-store", "page 2"],
    ["only-if-cached, max-age=5", "Gateway Timeout"],
  ])("a request with %s gets %s", async (directive, text) => {
    const app = cached();
    await get(app, "/");
    after(30);
    expect((await get(app, "/", { "cache-control": directive })).text).toBe(text);
  });

  test("one visitor's RateLimit headers are not kept", async () => {
    const app = createApp(cache(), rateLimit({ limit: 5, window: 60, key: () => "one" }), origin());
    expect([(await get(app, "/")).headers.has("ratelimit"), (await get(app, "/")).headers.has("ratelimit")]).toEqual([
      true,
      false,
    ]);
  });

  test("a guard between two caches on one store is not skipped", async () => {
    const store = memoryStore();
    const guard = async (request, next) => {
      if (!request.headers.has("x-member")) return new Response("no", { status: 403 });
      return new Response((await next()).body, { headers: { "cache-control": "private" } });
    };
    const app = createApp(cache({ store }), guard, cache({ store }), origin());
    await get(app, "/", { "x-member": "1" });
    expect((await get(app, "/")).status).toBe(403);
  });
});

describe("what is one visitor's stays theirs", () => {
  const STALE = { "cache-control": "max-age=0, stale-while-revalidate=60" };

  test("a header that earlier Hono middleware has set", async () => {
    const app = new Hono()
      .use((c, next) => c.header("x-token", c.req.header("x-user")) ?? next())
      .use(toHono(cache()))
      .get("/", (c) => c.text("page", 200, FRESH));
    await get(app, "/", { "x-user": "ada" });
    const { report, headers } = await get(app, "/", { "x-user": "grace" });
    expect([report, headers.get("x-token")]).toEqual(["utopia; hit; ttl=60", "grace"]);
  });

  test("a page that varies by a header which a layer further in deletes", async () => {
    const app = cached(FRESH, ({ headers }) => {
      const key = headers.get("x-key");
      headers.delete("x-key");
      return new Response(`for ${key}`, { headers: { ...FRESH, vary: "x-key" } });
    });
    await get(app, "/", { "x-key": "ada" });
    expect((await get(app, "/")).text).toBe("for null");
  });

  test("a refresh that reads the session through a function from above", async () => {
    const lend = (request, next) => {
      getVars(request).name = async () =>
        request.headers.has("x-user") ? (await getSession(request)) && "ada" : "guest";
      return next();
    };
    const page = async (request) => new Response(await getVars(request).name(), { headers: STALE });
    const app = createApp(session({ secret: SECRET }), lend, cache(), page);
    await get(app, "/");
    await get(app, "/", { "x-user": "1" });
    expect((await get(app, "/")).text).toBe("guest");
  });

  test("a nonce that a layer above has copied", async () => {
    const copy = (request, next) => Object.assign(getVars(request), { nonce: getNonce(request) }) && next();
    const page = (request) =>
      new Response(getVars(request).nonce, { headers: { ...STALE, "content-type": "text/html" } });
    const app = createApp(securityHeaders(), copy, cache(), page);
    for (let count = 0; count < 4; count++) {
      const { text, headers } = await get(app, "/");
      expect(headers.get("content-security-policy")).toContain(text);
    }
  });

  test("a page that has ended early because its visitor left", async () => {
    const leaving = new AbortController();
    const app = cached(FRESH, (_request, number) => void (number === 1 && leaving.abort()));
    await get(app, "/", {}, { signal: leaving.signal });
    expect((await get(app, "/")).text).toBe("page 2");
  });

  test.each([403, 499])("a %i, which leaves the page as it is", async (status) => {
    const app = cached(FRESH, (_request, number) => (number > 1 ? new Response(null, { status }) : undefined));
    await get(app, "/");
    await get(app, "/", { "cache-control": "no-cache" });
    expect((await get(app, "/")).text).toBe("page 1");
  });
});

describe("validators and ranges", () => {
  test("after a purge, a visitor who has a copy fills the cache again", async () => {
    const pages = cache();
    const confirm = ({ headers }) => (headers.has("if-none-match") ? new Response(null, { status: 304 }) : undefined);
    const app = createApp(pages, origin({ ...FRESH, etag: '"a"', "cache-tag": "all" }, confirm));
    await get(app, "/");
    await pages.purge("all");
    await get(app, "/", { "if-none-match": '"a"' });
    expect(await get(app, "/")).toMatchObject({ text: "page 2", report: "utopia; hit; ttl=60" });
  });

  test.each([
    [{ "if-none-match": 'W/"a", "b"' }, "GET", 304, ""],
    [{ "if-none-match": '"b"' }, "GET", 200, "page 1"],
    [{ "if-modified-since": "Thu, 01 Jan 2026 00:00:00 GMT" }, "GET", 304, ""],
    [{ range: "bytes=-3", "if-range": '"a"' }, "GET", 206, "e 1"],
    [{ range: "bytes=-3", "if-range": '"b"' }, "GET", 200, "page 1"],
    [{ range: "bytes=9-" }, "GET", 416, ""],
    [{}, "HEAD", 200, ""],
  ])("a hit answers %o, as %s, with %i", async (headers, method, status, text) => {
    const pages = origin({ ...FRESH, etag: '"a"' });
    const app = createApp(cache(), pages);
    await get(app, "/");
    expect(await get(app, "/", headers, { method })).toMatchObject({ status, text });
    expect(pages.requests).toHaveLength(1);
  });

  test("a HEAD or a range that misses is not kept as the page", async () => {
    const app = cached(FRESH, ({ method }) => (method === "HEAD" ? new Response(null, { headers: FRESH }) : undefined));
    await get(app, "/", {}, { method: "HEAD" });
    await get(app, "/", { range: "bytes=0-1" });
    expect((await get(app, "/")).text).toBe("page 3");
  });

  const confirming = (headers) =>
    cached({ "cache-control": "no-cache", etag: '"a"' }, (request) =>
      request.headers.get("if-none-match") === '"a"' ? new Response(null, { status: 304, headers }) : undefined,
    );

  test("a 304 renews a page and its headers", async () => {
    const app = confirming({ ...FRESH, "x-new": "1" });
    await get(app, "/");
    expect(await get(app, "/", { "if-none-match": '"z"' })).toMatchObject({
      text: "page 1",
      report: "utopia; fwd=stale; fwd-status=304; stored",
    });
    const hit = await get(app, "/");
    expect([hit.report, hit.headers.get("x-new")]).toEqual(["utopia; hit; ttl=60", "1"]);
  });

  test("the cookies of a 304 go to its visitor alone", async () => {
    const app = confirming([
      ["cache-control", "max-age=60"],
      ["set-cookie", "a=1"],
      ["set-cookie", "b=2"],
    ]);
    await get(app, "/");
    expect((await get(app, "/")).headers.getSetCookie()).toEqual(["a=1", "b=2"]);
    const next = await get(app, "/");
    expect([next.text, next.headers.getSetCookie()]).toEqual(["page 3", []]);
  });
});

describe("invalidation", () => {
  test.each([
    ["POST", "/a", 200, {}, true],
    ["DELETE", "/a", 204, {}, true],
    ["POST", "/b", 303, { location: "a#top" }, true],
    ["PUT", "/b", 200, { "content-location": "/a" }, true],
    ["POST", "/a", 422, {}, false],
    ["OPTIONS", "/a", 200, {}, false],
    ["POST", "http://other.test/b", 303, { location: "http://site.test/a" }, false],
  ])("%s %s with %i and %o drops /a: %s", async (method, path, status, headers, isDropped) => {
    const app = cached(FRESH, (request) =>
      request.method === "GET" ? undefined : new Response(null, { status, headers }),
    );
    await get(app, "/a");
    await get(app, path, {}, { method });
    expect((await get(app, "/a")).text).toBe(isDropped ? "page 3" : "page 1");
  });

  test("a purge drops the pages with one of its tags", async () => {
    const pages = cache();
    const app = createApp(
      pages,
      origin(
        FRESH,
        ({ url }, number) => new Response(number, { headers: { ...FRESH, "cache-tag": `all, Tag-${url.at(-1)}` } }),
      ),
    );
    const both = async () => (await get(app, "/a")).text + (await get(app, "/b")).text;
    expect(await both()).toBe("12");
    await pages.purge("tag-A", "unknown");
    expect(await both()).toBe("32");
    await pages.purge("all");
    expect(await both()).toBe("45");
    await expect(pages.purge(["all"])).rejects.toThrow("give each tag as a text");
  });

  test.each([
    ["a purge of its tag", (pages) => pages.purge("own"), "page 2"],
    [
      "a purge of its tag among many",
      (pages) => Promise.all(["own", ...Array(50).keys()].map((tag) => pages.purge(`${tag}`))),
      "page 2",
    ],
    [
      "a POST",
      (pages) =>
        get(
          createApp(pages, () => new Response()),
          "/",
          {},
          { method: "POST" },
        ),
      "page 2",
    ],
    ["a purge of another tag", (pages) => pages.purge("other"), "page 1"],
  ])("after %s while a page is made, the next visitor gets %s", async (_name, act, text) => {
    const pages = cache();
    const app = createApp(
      pages,
      origin({ ...FRESH, "cache-tag": "own" }, async (_request, number) => void (number === 1 && (await act(pages)))),
    );
    await get(app, "/");
    expect((await get(app, "/")).text).toBe(text);
  });
});

describe("many at once", () => {
  const crowd = (app, size = 100) =>
    Promise.all(Array.from({ length: size }, (_, index) => get(app, "/", { "x-side": `${index % 2}` })));
  const distinct = (pages) => new Set(pages.map(({ text }) => text)).size;

  test.each([
    [FRESH, 1],
    [{ ...FRESH, vary: "x-side" }, 2],
    [{ "cache-control": "private" }, 100],
  ])("a hundred misses of %o make %i", async (headers, count) => {
    expect(distinct(await crowd(cached(headers, () => sleep(10))))).toBe(count);
  });

  test("visitors do not wait for each other's private pages", async () => {
    let [running, most] = [0, 0];
    const app = cached({}, async () => {
      most = Math.max(most, ++running);
      await sleep(10);
      running--;
    });
    await get(app, "/");
    await crowd(app, 10);
    expect(most).toBe(10);
  });

  test("when the first fails, one of those who waited makes the page", async () => {
    loggedErrors();
    const pages = await crowd(
      cached(FRESH, (_request, number) =>
        sleep(10).then(() => (number === 1 ? Promise.reject(new Error("no")) : undefined)),
      ),
    );
    expect(pages.map(({ text }) => text)).toEqual(["Internal Server Error", ...Array(99).fill("page 2")]);
  });

  test("a visitor who does not read holds up nobody", async () => {
    const app = cached();
    await ask(app, "/");
    expect((await get(app, "/")).text).toBe("page 1");
  });
});

describe("stale pages", () => {
  const LENIENT = { "cache-control": "max-age=10, stale-while-revalidate=10, stale-if-error=60" };

  test.each([
    ["in a stack", (layer) => layer],
    ["called by a user's layer", (layer) => (request, next) => layer(request, next)],
  ])("%s, one refresh runs in the background, with a visit and a nonce of its own", async (_name, wrap) => {
    const log = [];
    const pages = origin(LENIENT, async (request, number) => {
      onFinish(request, () => log.push(`finished ${number}`));
      await sleep(20);
      log.push(`made ${number}`);
      return new Response(`${number} ${getVars(request).site} ${getNonce(request)}`, { headers: LENIENT });
    });
    const setVars = (request, next) => Object.assign(getVars(request), { site: "shop" }) && next();
    const app = createApp(securityHeaders(), setVars, wrap(cache()), pages);
    await get(app, "/");
    after(15);
    const stale = await Promise.all([get(app, "/"), get(app, "/")]);
    expect(stale.map(({ text, report }) => [text[0], report])).toEqual(Array(2).fill(["1", "utopia; hit; ttl=-5"]));
    await expect.poll(() => log).toEqual(["made 1", "finished 1", "made 2", "finished 2"]);
    const later = [await get(app, "/"), await get(app, "/")];
    expect(later.map(({ text }) => text.slice(0, 6))).toEqual(["2 shop", "2 shop"]);
    expect(later[0].text).not.toBe(later[1].text);
  });

  test.each([
    ["an error", () => Promise.reject(new Error("down"))],
    ["a 503", () => new Response("down", { status: 503 })],
  ])("one stands in for %s for as long as it has allowed", async (_name, fail) => {
    loggedErrors();
    const app = cached(LENIENT, (_request, number) => (number > 1 ? fail() : undefined));
    await get(app, "/");
    for (const seconds of [15, 54]) {
      after(seconds);
      expect((await get(app, "/")).text).toBe("page 1");
    }
    after(1);
    expect((await get(app, "/")).status).toBeGreaterThanOrEqual(500);
  });

  test("must-revalidate forbids both", async () => {
    const app = cached({ "cache-control": `${LENIENT["cache-control"]}, must-revalidate` }, (_request, number) =>
      number > 1 ? new Response(null, { status: 503 }) : undefined,
    );
    await get(app, "/");
    after(11);
    expect((await get(app, "/", { "cache-control": "max-stale" })).status).toBe(503);
  });

  test("a page of Hono's later routes is made again for the first visitor who finds it stale", async () => {
    let made = 0;
    const app = new Hono().use(toHono(cache())).get("/", (c) => c.text(`page ${++made}`, 200, LENIENT));
    const texts = [];
    for (const seconds of [0, 5, 10, 0]) {
      after(seconds);
      texts.push((await get(app, "/")).text.at(-1));
    }
    expect(texts.join("")).toBe("1122");
  });
});

describe("bodies", () => {
  function streaming(options, headers = FRESH) {
    const sources = [];
    const app = createApp(cache(options), () => {
      const source = { pulls: 0 };
      sources.push(source);
      const body = new ReadableStream({
        start: (stream) => Object.assign(source, { stream }),
        cancel: () => (source.isCancelled = true),
      });
      return new Response(body, { headers });
    });
    return { app, sources, write: (text) => sources.at(-1).stream.enqueue(Buffer.from(text)) };
  }
  const read = async (reader) => Buffer.from((await reader.read()).value ?? "end").toString();

  test.each([
    [8, 1],
    [7, 2],
    [3, 2],
  ])("with maxSize %i, a stream of 8 bytes passes as it comes, and two visitors make %i", async (maxSize, count) => {
    const { app, sources, write } = streaming({ maxSize });
    const reader = (await ask(app, "/")).body.getReader();
    for (const text of ["abcd", "ef", "gh"]) {
      write(text);
      expect(await read(reader)).toBe(text);
    }
    sources[0].stream.close();
    expect(await read(reader)).toBe("end");
    await ask(app, "/");
    expect(sources).toHaveLength(count);
  });

  test("past maxSize, a stream is read only as fast as the visitor reads", async () => {
    let pulls = 0;
    const body = new ReadableStream({ pull: (stream) => stream.enqueue(new Uint8Array(++pulls && 1000)) });
    const response = await ask(
      createApp(cache({ maxSize: 5000 }), () => new Response(body, { headers: FRESH })),
      "/",
    );
    await sleep(20);
    expect(pulls).toBeLessThan(10);
    await response.body.cancel();
  });

  test.each(["fails", "is left", "is shorter than it said"])("a body that %s is not kept", async (fate) => {
    const { app, sources, write } = streaming(
      {},
      { ...FRESH, ...(fate.includes("shorter") && { "content-length": "9" }) },
    );
    const reader = (await ask(app, "/")).body.getReader();
    write("part");
    expect(await read(reader)).toBe("part");
    if (fate === "fails") {
      sources[0].stream.error(new Error("broken"));
      await expect(reader.read()).rejects.toThrow("broken");
    } else if (fate === "is left") expect((await reader.cancel()) ?? sources[0].isCancelled).toBe(true);
    else sources[0].stream.close();
    await ask(app, "/");
    expect(sources).toHaveLength(2);
  });

  test.each([
    [
      "compress() further in",
      async () => [
        compress(),
        () => new Response("a".repeat(5000), { headers: { ...FRESH, "content-type": "text/plain" } }),
      ],
    ],
    ...[(response) => response, (response) => new Response(response.body, response)].map((copy) => [
      "fetch, which decodes it",
      async () => {
        const url = await listen((_req, res) =>
          res.writeHead(200, { ...FRESH, "content-encoding": "gzip" }).end(gzipSync("a".repeat(5000))),
        );
        return [() => fetch(url).then(copy)];
      },
    ]),
  ])("an encoded page from %s arrives whole", async (_name, layers) => {
    vi.useRealTimers();
    const port = await served(cache(), ...(await layers()));
    for (const report of [/stored/, /hit|collapsed/]) {
      const response = await fetch(`http://127.0.0.1:${port}/`);
      expect([await response.text(), response.headers.get("cache-status")]).toEqual([
        "a".repeat(5000),
        expect.stringMatching(report),
      ]);
    }
  });
});

describe("in a site", () => {
  const PUBLIC = '<?js response.headers.set("cache-control", "public, max-age=60") ?>';
  const pageOf = async (template, ...above) => appWith({ "index.xnode": PUBLIC + template }, { above });

  test.each(["<script>run()</script>", "<p>é</p><utopia:defer><script>run()</script></utopia:defer>"])(
    "each visitor of %s gets a nonce of their own",
    async (template) => {
      const app = await pageOf(template, securityHeaders(), cache());
      const pages = [await get(app, "/"), await get(app, "/"), await get(app, "/")];
      const nonces = pages.map(({ headers }) => /'nonce-(.+?)'/.exec(headers.get("content-security-policy"))[1]);
      expect([new Set(nonces).size, pages[2].report]).toEqual([3, "utopia; hit; ttl=60"]);
      expect(pages[0].text).toContain(`<script nonce="${nonces[0]}">run()`);
      for (const index of [1, 2]) expect(pages[index].text).toBe(pages[0].text.replaceAll(nonces[0], nonces[index]));
    },
  );

  test("a policy of the page's own gets that nonce too, and a 304 has no policy", async () => {
    const own = (request) =>
      new Response(getNonce(request), {
        headers: { ...FRESH, etag: '"a"', "content-security-policy": getNonce(request) },
      });
    const app = createApp(securityHeaders(), cache(), own);
    const [first, second] = [await get(app, "/"), await get(app, "/")];
    expect(second.text).not.toBe(first.text);
    expect(second.headers.get("content-security-policy")).toBe(second.text);
    const confirmed = await get(app, "/", { "if-none-match": second.headers.get("etag") });
    expect([confirmed.status, confirmed.headers.has("content-security-policy")]).toEqual([304, false]);
  });

  test.each([
    [() => [cache(), securityHeaders()], "put securityHeaders() above the cache"],
    [() => [securityHeaders(), cache(), compress()], "put compress() above the cache"],
  ])("a nonce that could not be replaced keeps a page out: %#", async (layers, reason) => {
    const app = await pageOf(`<script>run()</script>${"text ".repeat(500)}`, ...layers());
    expect((await get(app, "/", { "accept-encoding": "gzip" })).report).toContain(reason);
  });

  test("a page that reads the session while it is sent is not kept", async () => {
    loggedErrors();
    const app = await pageOf(
      "<utopia:defer>#{(await session()).get('name')}</utopia:defer>",
      session({ secret: SECRET }),
      cache(),
    );
    for (let count = 0; count < 2; count++) {
      const response = await ask(app, "/");
      await response.text().catch(() => {});
      expect(response.headers.get("cache-status")).toMatch(/fwd=uri-miss/);
    }
  });
});

describe("with Express", () => {
  const counting = () => {
    let made = 0;
    return (_req, res) => res.set(FRESH).json({ made: ++made });
  };

  test("an app behind fromNode is cached, and is asked whether its ETag still holds", async () => {
    const port = await served(
      cache(),
      fromNode(express().get("/", (_req, res) => res.set(FRESH).json({ same: true }))),
    );
    await exchange(port, "/");
    expect((await exchange(port, "/")).headers["cache-status"]).toMatch(/hit|collapsed/);
    after(61);
    const { text, headers } = await exchange(port, "/");
    expect([text, headers["cache-status"]]).toEqual(['{"same":true}', "utopia; fwd=stale; fwd-status=304; stored"]);
  });

  test("a page of express-session's visitor is not kept", async () => {
    const app = express()
      .use(expressSession({ secret: SECRET, resave: false, saveUninitialized: false }))
      .get("/in", (req, res) => res.send(Object.assign(req.session, { name: "Ada" }).name))
      .get("/me", (req, res) => res.set(FRESH).send(req.session.name ?? "nobody"));
    const port = await served(cache(), fromNode(app));
    const cookie = cookiesOf(await exchange(port, "/in"));
    expect([(await exchange(port, "/me", { cookie })).text, (await exchange(port, "/me")).text]).toEqual([
      "Ada",
      "nobody",
    ]);
  });

  test.each([
    ["max-age", (_req, res) => res.set(FRESH).send("a"), false],
    ["s-maxage", (_req, res) => res.set("cache-control", "s-maxage=60").send("a"), true],
    ["Vary: Cookie", (_req, res) => res.set(FRESH).vary("Cookie").send("a"), true],
  ])("the answer to a request with a cookie, with %s, is kept only if it says so", async (_, route, isKept) => {
    const port = await served(cache(), fromNode(express().get("/", route)));
    const { headers } = await exchange(port, "/", { cookie: "user=ada" });
    expect(headers["cache-status"]).toMatch(isKept ? /stored$/ : /Cookie.*s-maxage/);
  });

  test.each([
    ["res.download", (res) => res.download("package.json"), false],
    ["res.download with no ranges", (res) => res.download("package.json", { acceptRanges: false }), false],
    ["res.sendFile with maxAge", (res) => res.sendFile("package.json", { root: ".", maxAge: "1h" }), false],
    ["an immutable file", (res) => res.sendFile("package.json", { root: ".", maxAge: "1h", immutable: true }), false],
    ["a file with s-maxage", (res) => res.set("cache-control", "s-maxage=60").download("package.json"), true],
    ["a page that says public", (res) => res.set("cache-control", "public, max-age=60").send("a"), true],
  ])("%s is kept only if its author has said so, however the visitor signed in", async (_, send, isKept) => {
    const app = express().get("/", (_req, res) => send(res));
    const port = await served(cache(), fromNode(app));
    const { headers } = await exchange(port, "/", { "x-api-key": "ada" });
    expect(headers["cache-status"]).toMatch(isKept ? /stored$/ : /every file.*s-maxage/);
    if (!isKept) expect((await exchange(port, "/", { cookie: "a=1" })).headers["cache-status"]).toMatch(/every file/);
  });

  test("a cookie does not keep our own page out of the cache when Node middleware has only passed it on", async () => {
    const passing = fromNode((_req, _res, next) => next());
    const port = await served(cache(), passing, () => new Response("a", { headers: FRESH }));
    expect((await exchange(port, "/", { cookie: "a=1" })).headers["cache-status"]).toMatch(/stored$/);
  });

  test("a later route is not cached, and the header says what to do", async () => {
    const url = await listen(express().use(toNode(cache()), counting()));
    await fetch(url);
    const response = await fetch(url);
    expect([await response.json(), response.headers.get("cache-status")]).toEqual([
      { made: 2 },
      expect.stringContaining("fromNode"),
    ]);
  });
});

test.each([
  [{ maxSize: 2 ** 25 }, "at most 16 MiB"],
  [{ ttl: 60 }, 'no option "ttl"'],
  [{ store: new Map() }, "utopia-fetch/store"],
])("%o is refused", (options, message) => expect(() => cache(options)).toThrow(message));
