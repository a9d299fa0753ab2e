import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { createApp, getPlatform, getUrl, mount, redirects } from "utopia-fetch";
import { fromRack, toRack } from "utopia-fetch/rack";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { loggedErrors } from "../sites.js";

const bytes = (string) => new TextEncoder().encode(string);
const echo = async (request) => new Response(`next: ${await request.text()}`);
const post = (...chunks) => ({ method: "POST", body: ReadableStream.from(chunks.map(bytes)), duplex: "half" });
const call = async (app, init, options) => fromRack(app, options)(new Request("http://example.com/", init), echo);
const textOf = async (response) => (await response).text();

async function envFor(url, init, wrap = (layer) => layer) {
  let seen;
  const layer = fromRack((env) => {
    seen = env;
    return [204, {}, []];
  });
  await createApp(wrap(layer)).fetch(new Request(url, init), {}, { clientAddress: "203.0.113.9" });
  return seen;
}

describe("the env", () => {
  test("describes the request", async () => {
    const headers = {
      "content-type": "text/plain",
      "content-length": "2",
      "x-my-name": "ada",
      upgrade: "websocket, h2c",
    };
    const env = await envFor("https://example.com/old/a%20b?q=1", { method: "PUT", headers, body: "hi" }, (layer) =>
      mount("/old", layer),
    );
    expect(env).toMatchObject({
      REQUEST_METHOD: "PUT",
      SCRIPT_NAME: "/old",
      PATH_INFO: "/a%20b",
      QUERY_STRING: "q=1",
      SERVER_NAME: "example.com",
      SERVER_PORT: "443",
      SERVER_PROTOCOL: "HTTP/1.1",
      REMOTE_ADDR: "203.0.113.9",
      CONTENT_TYPE: "text/plain",
      CONTENT_LENGTH: "2",
      HTTP_X_MY_NAME: "ada",
      HTTP_HOST: "example.com",
      "rack.url_scheme": "https",
      "rack.protocol": ["websocket", "h2c"],
      "rack.response_finished": [],
    });
    expect(env).not.toHaveProperty("HTTP_CONTENT_TYPE");
  });

  test("has an empty PATH_INFO at a mount's root without its slash", async () => {
    expect((await envFor("http://example.com/old", {}, (layer) => mount("/old", layer))).PATH_INFO).toBe("");
  });

  test("lets no header with underscores pose as its dashed twin", async () => {
    const env = await envFor("http://example.com/", {
      headers: { "x-user": "ada", x_user: "eve", x_role: "admin", content_type: "a/b" },
    });
    expect([env.HTTP_X_USER, env.HTTP_X_ROLE, env.CONTENT_TYPE]).toEqual(["ada", undefined, undefined]);
  });
});

describe("rack.input", () => {
  test("is streamed", async () => {
    const body = new ReadableStream({ start: (controller) => controller.enqueue(bytes("first")) });
    expect(await textOf(call(async (env) => [200, {}, await env["rack.input"].read(5)], { ...post(), body }))).toBe(
      "first",
    );
  });

  test("reads by length across chunks, and then gives null", async () => {
    const app = async ({ "rack.input": input }) => [
      200,
      {},
      [await input.read(3), "|", await text(input), "|", String(await input.read(1))],
    ];
    expect(await textOf(call(app, post("ab", "cd", "ef")))).toBe("abc|def|null");
  });

  const twice = async ({ "rack.input": input }) => [
    200,
    {},
    [await input.read(3), await input.rewind().then(() => input.text())],
  ];

  test.each([true, 4])("rewinds with rewindable: %j", async (rewindable) => {
    expect(await textOf(call(twice, post("ab", "cd", "ef"), { rewindable }))).toBe("abcabcdef");
  });

  test.each([false, 3])("does not rewind with rewindable: %j", async (rewindable) => {
    await expect(call(twice, post("ab", "cd"), { rewindable })).rejects.toThrow(/cannot be read again.*rewindable/);
  });
});

describe("rack.input, by lines", () => {
  test("gets gives each line with its ending, across chunks, and then null", async () => {
    const app = async ({ "rack.input": input }) => {
      const lines = [
        await input.gets(),
        await input.read(1),
        await input.gets(),
        await input.gets(),
        await input.gets(),
      ];
      return [200, {}, JSON.stringify([lines[0], ...lines.slice(2)])];
    };
    expect(JSON.parse(await textOf(call(app, post("on", "e\r\n-tw", "ö\nlast"))))).toEqual([
      "one\r\n",
      "twö\n",
      "last",
      null,
    ]);
  });

  test("close ends the reading", async () => {
    const app = ({ "rack.input": input }) => input.read(void input.close());
    await expect(call(app, post("a"))).rejects.toThrow(/has been closed/);
  });
});

test("rack.errors logs whole lines, and what is left at the end", async () => {
  const logged = loggedErrors();
  await call(({ "rack.errors": errors }) => {
    errors.write("100%s ");
    errors.puts("whole");
    errors.write("rest");
    return [200, {}, []];
  });
  expect(logged).toEqual(["100%s whole", "rest"]);
});

test("header values are strings, arrays or lines, less the hop-by-hop ones", async () => {
  const hops = {
    Connection: "x-hop",
    "x-hop": "1",
    "transfer-encoding": "chunked",
    "keep-alive": "1",
    "rack.note": "1",
  };
  const response = await call(() => [
    200,
    { ...hops, "Set-Cookie": ["a=1", "b=2\nc=3"], vary: "A\nB", "x-one": "1" },
    ["hi"],
  ]);
  expect(response.headers.getSetCookie()).toEqual(["a=1", "b=2", "c=3"]);
  expect(Object.fromEntries(response.headers)).toEqual({
    "content-length": "2",
    "set-cookie": "c=3",
    vary: "A, B",
    "x-one": "1",
  });
});

const kinds = {
  bytes: () => bytes("aé"),
  "an ArrayBuffer": () => bytes("aé").buffer,
  "an array": () => ["a", bytes("é")],
  "an iterable": () => new Set(["a", "é"]),
  "an async iterable": async function* () {
    yield* ["a", "", "é"];
  },
  "a Node stream": () => Readable.from(["a", "é"]),
  "a Web stream": () => ReadableStream.from(["a", bytes("é")]),
  "a Blob": () => new Blob(["aé"]),
  "an async function": () => async (stream) => (await stream.write("a")) && stream.write("é"),
  "a function that closes later": () => (stream) => {
    stream.write("a");
    setTimeout(() => stream.close(void stream.write("é")), 1);
  },
};

test("a body may be a string, and the triple a promise", async () => {
  expect(await textOf(call(async () => [200, {}, "aé"]))).toBe("aé");
});

describe.each(Object.entries(kinds))("a body that is %s", (_name, make) => {
  function tracked(status, init) {
    const close = vi.fn();
    return { close, response: call(() => [status, {}, Object.assign(make(), { close })], init) };
  }

  test("is sent, and then closed once", async () => {
    const { close, response } = tracked(200);
    await response;
    expect(close).not.toHaveBeenCalled();
    expect(await textOf(response)).toBe("aé");
    expect(close).toHaveBeenCalledOnce();
  });

  test.each([
    ["HEAD", 200],
    ["GET", 204],
    ["GET", 205],
    ["GET", 304],
  ])("is closed once, unsent, for %s and %i", async (method, status) => {
    const { close, response } = tracked(status, { method });
    expect((await response).body).toBeNull();
    expect(close).toHaveBeenCalledOnce();
  });

  test("is closed once on a disconnect", async () => {
    const client = new AbortController();
    const { close, response } = tracked(200, { signal: client.signal });
    await (await response).body.cancel();
    client.abort();
    expect(close).toHaveBeenCalledOnce();
  });

  test("is closed once when the status is wrong", async () => {
    const { close, response } = tracked("200");
    await expect(response).rejects.toThrow(/status/);
    expect(close).toHaveBeenCalledOnce();
  });
});

test("a Node stream that is not sent is destroyed", async () => {
  const body = Readable.from(["a"]);
  await call(() => [200, {}, body], { method: "HEAD" });
  expect(body.destroyed).toBe(true);
});

test("a Node stream that fails before it is read fails the body", async () => {
  const response = await call(() => [200, {}, new Readable().destroy(new Error("early"))]);
  await sleep(5);
  await expect(response.text()).rejects.toThrow("early");
});

test("a function writes no faster than the client reads, and learns when it has left", async () => {
  let written = 0;
  let stopped = false;
  const body = async (stream) => {
    while (await stream.write("tick")) written++;
    stopped = stream.closed;
  };
  const reader = (await call(() => [200, {}, body])).body.getReader();
  await reader.read();
  await sleep(10);
  await reader.cancel();
  await expect.poll(() => [written, stopped]).toEqual([1, true]);
});

test.each([[null], [["ignored"]]])("rack.hijack is served in place of the body %j", async (body) => {
  const hijack = async (stream) => stream.write(await stream.read());
  const response = await call(() => [200, { "rack.hijack": hijack }, body], post("both ", "ways"));
  expect([await response.text(), [...response.headers]]).toEqual(["both ways", []]);
});

describe("the finished callbacks", () => {
  const error = new Error("mine");
  function finishing(answer, init) {
    const calls = [];
    const response = call((env) => {
      for (const name of ["first", "second"])
        env["rack.response_finished"].push((given, ...rest) => calls.push([name, given === env, ...rest]));
      return answer(env);
    }, init);
    return { calls, response };
  }
  const inReverse = (...rest) => ["second", "first"].map((name) => [name, true, ...rest]);

  test("run once, in reverse, after the body", async () => {
    const { calls, response } = finishing(() => [201, { a: "1" }, "body"]);
    await response;
    expect(calls).toEqual([]);
    await textOf(response);
    expect(calls).toEqual(inReverse(201, { a: "1" }, undefined));
  });

  test("get the error of the app", async () => {
    const { calls, response } = finishing(() => Promise.reject(error));
    await expect(response).rejects.toBe(error);
    expect(calls).toEqual(inReverse(undefined, undefined, error));
  });

  test("get the error of the body, which is closed once", async () => {
    const close = vi.fn();
    const { calls, response } = finishing(() => [200, {}, Object.assign(() => Promise.reject(error), { close })]);
    await expect(textOf(response)).rejects.toBe(error);
    expect(calls).toEqual(inReverse(200, {}, error));
    expect(close).toHaveBeenCalledOnce();
  });

  test("get an error when the client leaves, and the body does not look whole", async () => {
    const client = new AbortController();
    const { calls, response } = finishing(() => [200, {}, () => {}], { signal: client.signal });
    const reading = textOf(response);
    await sleep(1);
    client.abort();
    await expect(reading).rejects.toThrow();
    expect(calls).toEqual(inReverse(200, {}, expect.any(Error)));
  });

  test("all run when one throws", async () => {
    const logged = vi.spyOn(console, "error").mockImplementation(() => {});
    onTestFinished(() => logged.mockRestore());
    const { calls, response } = finishing((env) => {
      env["rack.response_finished"].push(() => JSON.parse("{"));
      return [200, {}, "body"];
    });
    expect([await textOf(response), calls.length, logged.mock.calls.length]).toEqual(["body", 2, 1]);
  });
});

describe("x-cascade: pass", () => {
  test("goes on to next, with the body closed and the request's unread", async () => {
    const close = vi.fn();
    expect(await textOf(call(() => [404, { "X-Cascade": "pass" }, Object.assign([], { close })], post("sent")))).toBe(
      "next: sent",
    );
    expect(close).toHaveBeenCalledOnce();
  });

  test("gives next a rewindable body from its start", async () => {
    const app = async (env) => [404, { "x-cascade": "pass" }, await env["rack.input"].text()];
    expect(await textOf(call(app, post("se", "nt"), { rewindable: true }))).toBe("next: sent");
  });
});

test.each([
  [undefined, /must return \[status, headers, body\], not undefined/],
  [[200, {}], /not an array of 2/],
  [[99, {}, ""], /the status must be .* not 99/],
  [[101, {}, ""], /upgradeWebSocket/],
  [[200, null, ""], /the headers must be an object/],
  [[200, { age: 1 }, ""], /the header "age" must be a string/],
  [[200, { "a b": "1" }, ""], /the header "a b" has a character/],
  [[200, { "rack.hijack": "yes" }, ""], /"rack.hijack" must be a function/],
  [[200, {}, 7], /the body must be a string.* not 7/],
  [[200, {}, [7]], /the body must hold strings or bytes/],
])("the malformed triple %j is named", async (triple, message) => {
  await expect(call(() => triple)).rejects.toThrow(message);
});

test("bad arguments are refused when the layer is built", () => {
  expect(() => fromRack({})).toThrow(/give a function/);
  expect(() => fromRack(() => {}, { rewindable: "1mb" })).toThrow(/rewindable must be/);
  expect(() => toRack(echo)({})).toThrow(/REQUEST_METHOD/);
});

describe("toRack", () => {
  const get = { REQUEST_METHOD: "GET", PATH_INFO: "/" };

  test("makes a request of the env", async () => {
    const layer = async (request) =>
      Response.json([
        request.url,
        getUrl(request).href,
        getPlatform(request).clientAddress,
        ...request.headers,
        await request.text(),
      ]);
    const [, , body] = await toRack(layer)({
      REQUEST_METHOD: "POST",
      SCRIPT_NAME: "/app",
      PATH_INFO: "/a",
      QUERY_STRING: "q",
      SERVER_NAME: "example.com",
      SERVER_PORT: "443",
      REMOTE_ADDR: "203.0.113.9",
      CONTENT_TYPE: "text/plain",
      HTTP_X_MY_NAME: "ada",
      "rack.url_scheme": "https",
      "rack.input": Readable.from(["sent"]),
    });
    expect(JSON.parse(await text(body))).toEqual([
      "https://example.com/a?q",
      "https://example.com/app/a?q",
      "203.0.113.9",
      ["content-type", "text/plain"],
      ["x-my-name", "ada"],
      "sent",
    ]);
  });

  test("gives cookies as an array, no hop-by-hop header, and a body whose close releases it", () => {
    const cancel = vi.fn();
    const headers = [
      ["set-cookie", "a=1"],
      ["set-cookie", "b=2"],
      ["connection", "close"],
    ];
    const [status, given, body] = toRack(() => new Response(new ReadableStream({ cancel }), { status: 201, headers }))(
      get,
    );
    body.close();
    expect([status, given, cancel.mock.calls.length]).toEqual([201, { "set-cookie": ["a=1", "b=2"] }, 1]);
  });

  test("puts SCRIPT_NAME before a redirect", () => {
    expect(toRack(redirects({ "/": "/new" }))({ ...get, SCRIPT_NAME: "/app" })[1].location).toBe("/app/new");
  });

  test("answers a bad host with 400", () => {
    expect(toRack(echo)({ ...get, HTTP_HOST: "a/b" })[0]).toBe(400);
  });

  test("goes back through fromRack, and cascades what it does not answer", async () => {
    expect(
      await textOf(
        call(
          toRack(async (request) => new Response(await request.text())),
          post("se", "nt"),
        ),
      ),
    ).toBe("sent");
    expect(await textOf(call(toRack(createApp()), post("sent")))).toBe("next: sent");
  });
});
