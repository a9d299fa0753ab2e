import * as iron from "iron-webcrypto";
import { content, createApp, getSession, localization, mount, session } from "utopia-fetch";
import { serve } from "utopia-fetch/node";
import { expect, test } from "vitest";
import { cookiesOf, exchange, requestFor, SECRET, siteWith } from "../sites.js";

const change = (edit) => async (_request, next) => {
  const response = await next();
  return (await edit(response)) ?? response;
};

const SHARED = new Headers({ vary: "a" });

// Under serve on Node our own layers use light responses and requests. Each layer here must not be able to tell.
const LAYERS = {
  "reads headers": change(({ headers }) =>
    Response.json([
      [...headers],
      [...headers.keys()],
      headers.get("VARY"),
      headers.has("etag"),
      headers instanceof Headers,
      headers.getSetCookie(),
    ]),
  ),
  "sets and deletes": change(
    ({ headers }) =>
      void [
        headers.set("vary", " a "),
        headers.append("vary", "b"),
        headers.delete("content-language"),
        headers.set("cache-control", 1),
      ],
  ),
  "sets after a clone": change((response) => void [response.clone(), response.headers.set("cache-control", "private")]),
  "sets after it looked at the body": change(({ headers, body }) => void headers.set("vary", String(body.locked))),
  copies: change((response) => new Response(response.body, response)),
  "replaces the body": change(
    async (response) => new Response(`${await response.text()}!`, { headers: response.headers }),
  ),
  "sets a bad value": change(({ headers }) =>
    Promise.resolve()
      .then(() => headers.set("vary", "a\nb"))
      .catch(({ name }) => new Response(name)),
  ),
  "adds to a response with shared headers": () => {
    new Response("", { headers: SHARED }).headers.set("cache-control", "private");
    return new Response(String([Response.json(1), Response.error()].map((each) => each instanceof Response)), {
      headers: SHARED,
    });
  },
  "changes a rewritten request": async (request) => {
    const inner = mount("/de", (moved) => {
      const { headers } = moved;
      headers.set("x-a", "2");
      return Response.json([
        headers.get("x-a"),
        new Request(moved).headers.get("x-a"),
        headers instanceof Headers,
        [...headers].length > 0,
      ]);
    });
    return new Response(`${await inner(request).text()} ${request.headers.get("x-a")}`);
  },
  "changes the request": (request) => {
    const { headers } = request;
    headers.set("accept", "a/b");
    return Response.json([
      headers.get("accept"),
      new Request(request).headers.get("accept"),
      headers.has("range"),
      headers.get("X-A"),
      request instanceof Request,
    ]);
  },
  "uses a rewritten request": mount("/de", async (request) => {
    const copies = [request, new Request(request), request.clone(), new Request("http://site.test/x", request)];
    return Response.json([
      await request.text(),
      ...copies.map((each) => [
        new URL(each.url).pathname,
        each.method,
        each.headers.get("x-a"),
        each.body,
        each.signal.aborted,
        each instanceof Request,
      ]),
    ]);
  }),
};

test("the lazy requests and responses of serve behave as the platform's do", async () => {
  const site = await siteWith({ "index.xnode": "é" });
  const apps = Object.entries(LAYERS).map(([name, layer]) => [
    name,
    createApp(layer, localization({ locales: ["en", "de"] }), content(site)),
  ]);
  const summary = (name, text, header) => [
    name,
    text,
    ...["vary", "content-language", "cache-control"].map((key) => header(key) ?? null),
  ];

  const native = [];
  for (const [name, app] of apps) {
    const response = await app.fetch(requestFor("/de/", { "x-a": "1" }));
    native.push(summary(name, await response.text(), (key) => response.headers.get(key)));
  }
  for (const [index, [name, app]] of apps.entries()) {
    const server = await serve(app, { port: 0, host: "127.0.0.1" });
    // The second request would show what the first left behind.
    for (const _ of [1, 2]) {
      const { status, text, headers } = await exchange(server.port, "/de/", { "x-a": "1" });
      expect([status, summary(name, text, (key) => headers[key])]).toEqual([200, native[index]]);
    }
    await server.close();
  }
});

test("a cookie that is sealed under serve opens through Web Crypto, and the reverse", async () => {
  const app = createApp(session({ secret: SECRET }), async (request) => {
    const store = await getSession(request);
    store.set("name", "é");
    return Response.json([store.get("user")?.id, store.get("__proto__")]);
  });
  const server = await serve(app, { port: 0, host: "127.0.0.1" });
  const payload = `{"v":1,"at":${Date.now()},"data":{"user":{"id":7},"__proto__":8},"flash":[]}`;
  const cookie = `utopia.session=${await iron.seal(JSON.parse(payload), SECRET, iron.defaults)}`;
  const response = await exchange(server.port, "/", { cookie }).finally(() => server.close());
  const { data } = await iron.unseal(cookiesOf(response).split("=")[1], SECRET, iron.defaults);
  expect([response.text, JSON.stringify(data)]).toEqual(["[7,8]", '{"user":{"id":7},"__proto__":8,"name":"é"}']);
});
