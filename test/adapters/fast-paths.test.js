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
const { content, controller, createApp, getSession, localization, mount, session, staticFiles } = await import(
  "utopia-fetch"
);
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

const site = await siteWith({ "page.xnode": "a page", "file.txt": "a file" });
const data = controller().get("data", ({ succeed }) => succeed({ a: 1 }));
const stack = [localization({ locales: ["en", "de"] }), session({ secret: SECRET }), data];
const pages = createApp(staticFiles(site.pages), content(site));
const own = createApp(...stack, mount("/docs", pages), mount("/", pages));

describe.each([{}, { trustProxy: true }])("serve with %j", (options) => {
  test.each(["/page", "/de/docs/page", "/file.txt", "/data"])("builds no native object for %s", async (path) => {
    const port = await start(own, options);
    await exchange(port, path);
    expect(await builtBy(() => exchange(port, path))).toEqual([200, []]);
  });
});

test("an app that is served still gives native objects to whoever calls its fetch", async () => {
  await exchange(await start(own), "/page");
  const response = await own.fetch(new Request("http://site.test/de/page"));
  // Only the platform's own class has the private state that this method needs.
  expect(await Response.prototype.text.call(response)).toBe("a page");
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
