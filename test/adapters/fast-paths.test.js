import { request as httpRequest } from "node:http";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { launchApp } from "../runtimes/client.js";
import { exchange, SECRET, siteWith } from "../sites.js";

/** The native objects that have been built. The classes are swapped before the package, which extends one, loads. */
const built = [];
for (const name of ["Request", "Response"]) {
  globalThis[name] = new Proxy(globalThis[name], {
    construct(Class, parameters, target) {
      built.push(parameters[1]?.signal ? `${name} with a signal` : name);
      return Reflect.construct(Class, parameters, target);
    },
  });
}
const { content, controller, createApp, errorPages, getSession, localization, mount, session, staticFiles } =
  await import("utopia-fetch");
const { serve } = await import("utopia-fetch/node");

async function start(app, options) {
  const server = await serve(app, { port: 0, host: "127.0.0.1", ...options });
  onTestFinished(() => server.close({ deadline: 0 }));
  return server.port;
}

async function builtBy(work) {
  built.length = 0;
  const { status } = await work();
  return [status, [...built]];
}

const site = await siteWith({ "page.xnode": "a page", "sorry.xnode": "sorry", "file.txt": "a file" });
const data = controller()
  .get("data", ({ succeed }) => succeed({ a: 1 }))
  .post("echo", async ({ body, succeed }) => succeed(await body()));
const stack = [
  localization({ locales: ["en", "de"] }),
  errorPages({ 404: "/sorry" }),
  session({ secret: SECRET }),
  data,
];
const pages = createApp(staticFiles(site.pages), content(site));
const own = createApp(...stack, mount("/docs", pages), mount("/", pages));

describe.each([{}, { trustProxy: true }])("serve with %j", (options) => {
  test.each(["/page", "/de/docs/page", "/file.txt", "/data"])("builds no native object for %s", async (path) => {
    const port = await start(own, options);
    await exchange(port, path);
    expect(await builtBy(() => exchange(port, path))).toEqual([200, []]);
  });

  test.each([
    ["application/json", '{"a":"é"}'],
    ["application/x-www-form-urlencoded", "a=%C3%A9"],
    ["multipart/form-data; boundary=b", '--b\r\nContent-Disposition: form-data; name="a"\r\n\r\né\r\n--b--\r\n'],
  ])("builds none to read a body of %s", async (type, body) => {
    const port = await start(own, options);
    const post = () => exchange(port, "/de/echo", { "content-type": type }, { method: "POST", body });
    expect((await post()).text).toBe('{"a":"é"}');
    expect(await builtBy(post)).toEqual([200, []]);
  });

  test("builds none for an error page", async () => {
    const port = await start(own, options);
    expect((await exchange(port, "/de/missing")).text).toBe("sorry");
    expect(await builtBy(() => exchange(port, "/de/missing"))).toEqual([404, []]);
  });
});

/** The text of the answer over a socket, and of the answer to the platform's own Request. */
async function bothWays(app, path, headers, init) {
  const port = await start(app);
  const natively = await app.fetch(new Request(`http://127.0.0.1:${port}${path}`, { headers, ...init }));
  return [(await exchange(port, path, headers, init)).text, await natively.text()];
}

test.each([
  ["after", async (body, look) => [await body(), await look()]],
  ["while", (body, look) => Promise.all([body(), look()])],
])("a request that is first looked at %s body() reads it is the same as the platform's", async (_, order) => {
  const failure = (error) => error.name;
  const actions = controller().post("", async (context) => {
    const look = async () => {
      const { request } = context;
      const cloned = (async () => request.clone().url)().catch(failure);
      return [request.bodyUsed, request.body.locked, await cloned, await request.text().catch(failure)];
    };
    return context.succeed(await order(context.body, look));
  });
  const headers = { "content-type": "application/json" };
  const [served, native] = await bothWays(createApp(actions), "/", headers, { method: "POST", body: "[1]" });
  expect(JSON.parse(native)[0]).toEqual([1]);
  expect(served).toBe(native);
});

test("the request for an error page is the same as the platform's", async () => {
  const app = createApp(
    errorPages({ 404: "/sorry" }),
    mount("/sorry", async (request) => {
      const headers = [...request.headers].filter(([name]) => !["host", "connection"].includes(name));
      return Response.json([request.method, request.url, headers, request.body, request.signal.aborted]);
    }),
  );
  const headers = { "content-type": "text/plain", "if-none-match": "*", range: "bytes=0-", "x-kept": "1" };
  const [served, native] = await bothWays(app, "/missing?a", headers, { method: "POST", body: "sent" });
  expect(JSON.parse(native)).toEqual(["GET", expect.stringMatching(/\d\/$/), [["x-kept", "1"]], null, false]);
  expect(served).toBe(native);
});

test("visitors whose pages are made and sent at the same time each get their own bytes, and no others", async () => {
  const template = "#{vars.text}<?js await new Promise((resolve) => setImmediate(resolve)) ?>#{vars.text}";
  const texts = ["a", "ü", "語", "😀", "\ud83d "].flatMap((unit, kind) =>
    // Up to, and past, the longest text that is encoded in the shared buffer.
    [0, 1, 900, 32_767, 32_768, 200_000].map((length) => `${kind}${unit.repeat(length)}`),
  );
  const actions = controller().on("page", async ({ query, vars }) => {
    vars.text = texts[(await query()).n];
  });
  const port = await start(createApp(actions, content(await siteWith({ "page.xnode": template }))));
  const asked = [...texts.keys(), ...[...texts.keys()].reverse()];
  const answers = await Promise.all(asked.map((index) => exchange(port, `/page?n=${index}`)));
  const wrong = asked.filter((index, turn) => !answers[turn].bytes.equals(Buffer.from(texts[index].repeat(2))));
  expect(wrong).toEqual([]);
});

test("an app that is served still gives native objects to whoever calls its fetch", async () => {
  await exchange(await start(own), "/page");
  const response = await own.fetch(new Request("http://site.test/de/page"));
  // Only the platform's own class has the private state that this method needs.
  expect(await Response.prototype.text.call(response)).toBe("a page");
});

test.each(["/page", "/data"])("localization labels %s without a copy of the response", async (path) => {
  const app = createApp(localization({ locales: ["en", "de"] }), data, content(site));
  const request = new Request(`http://localhost${path}`, { headers: { "accept-language": "de" } });
  built.length = 0;
  const { headers } = await app.fetch(request);
  expect([built, headers.get("content-language")]).toEqual([["Response"], "de"]);
  expect(headers.get("vary")).toContain("Accept-Language");
});

test("a user's layers share one Request, with no signal, and need no native Response to set a header", async () => {
  const layer = async (request, next) => {
    const response = await next();
    response.headers.append("x-seen", request.headers.get("x-a"));
    return response;
  };
  const port = await start(createApp(layer, layer, layer, ...stack));
  const get = () => exchange(port, "/data", { "x-a": "1" });
  expect((await get()).headers["x-seen"]).toBe("1, 1, 1");
  expect(await builtBy(get)).toEqual([200, ["Request"]]);
});

test.each([
  ["the request", (request) => request],
  ["a copy", (request) => new Request(request)],
  ["a copy for another URL", (request) => new Request("http://other.test/", request)],
  ["a clone", (request) => request.clone()],
  ["a clone's clone", (request) => request.clone().clone()],
  ["a clone's copy", (request) => new Request(request.clone())],
])("the signal of %s aborts when the client leaves, made before that or after", async (_, derive) => {
  let seen;
  const hang = (request) => new Promise(() => (seen = { request, early: derive(request) }));
  const port = await start(createApp(mount("/m", hang)));
  const client = httpRequest({ host: "127.0.0.1", port, path: "/m/a", agent: false }).on("error", () => {});
  client.end();
  await vi.waitUntil(() => seen);
  expect(seen.early.signal.aborted).toBe(false);
  client.destroy();
  await vi.waitUntil(() => seen.early.signal.aborted);
  expect([seen.early, derive(seen.request)].map(({ signal }) => signal.reason.name)).toEqual([
    "AbortError",
    "AbortError",
  ]);
});

test("a session is sealed through node:crypto under serve, and through Web Crypto elsewhere", async () => {
  const encrypt = vi.spyOn(crypto.subtle, "encrypt");
  onTestFinished(() => encrypt.mockRestore());
  const app = createApp(session({ secret: SECRET }), async (request) => {
    (await getSession(request)).set("a", 1);
    return new Response();
  });
  expect((await exchange(await start(app), "/")).headers["set-cookie"]).toHaveLength(1);
  expect(encrypt).not.toHaveBeenCalled();
  await app.fetch(new Request("http://site.test/"));
  expect(encrypt).toHaveBeenCalledOnce();
});

test.each(["deno", "bun"])(
  "on %s, our layers add headers to our text without making a stream of it",
  async (runtime) => {
    const server = await launchApp(runtime, "counting");
    onTestFinished(server.stop);
    expect(await exchange(server.port, "/de/reads")).toMatchObject({
      text: "[0]",
      headers: { "content-language": "de" },
    });
  },
);
