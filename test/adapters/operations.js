import { setImmediate } from "node:timers/promises";
import { inspect } from "node:util";
import fc from "fast-check";

/** A request with this header is answered at once with what it holds. */
export const ECHO = "x-echo";

const NAMES = ["x-a", "X-A", "x-b", "cookie", "vary", "content-type", "accept-language", "set-cookie", "bad name"];
const VALUES = ["1", " padded ", "", "é", "de", "text/plain", "application/json", "line\nbreak", 7];

const members = (message, names) => names.map((name) => message[name]);
const identity = (message, Class) => [
  message instanceof Class,
  message.constructor === Class,
  message.headers instanceof Headers,
  new Set(members(message, ["headers", "body", "headers", "body"])).size,
  Object.prototype.toString.call(message),
  JSON.stringify(message),
  Object.keys(message),
];

async function readStream(stream) {
  const bytes = [];
  for await (const chunk of stream) bytes.push(...chunk);
  return bytes;
}

/** Each takes a request or a response, and a header's name and value. One that gives a copy adds it to the pool. */
const SHARED = {
  get: ({ headers }, name) => [headers.get(name), headers.has(name)],
  set: ({ headers }, name, value) => headers.set(name, value),
  append: ({ headers }, name, value) => headers.append(name, value),
  delete: ({ headers }, name) => headers.delete(name),
  list: ({ headers }) => [[...headers], [...new Headers(headers).keys()], headers.getSetCookie()],
  text: (message) => message.text(),
  json: (message) => message.json(),
  arrayBuffer: async (message) => [...new Uint8Array(await message.arrayBuffer())],
  blob: (message) => message.blob().then(({ type, size }) => [type, size]),
  formData: async (message) => [...(await message.formData())],
  stream: ({ body }) => readStream(body),
  readIntoBuffer: async ({ body }) => (await body.getReader({ mode: "byob" }).read(new Uint8Array(2))).value.length,
  lock: ({ body }) => void body.getReader(),
  lockAndRelease: ({ body }) => body.getReader().releaseLock(),
  // A clone's twin keeps the promise of `cancel` waiting.
  cancel: ({ body }) => void body.cancel().catch(() => {}),
  state: ({ bodyUsed, body }) => [bodyUsed, body?.locked],
  clone: (message) => message.clone(),
  // The order of headers is not promised.
  inspect: (message) =>
    inspect(message)
      .toLowerCase()
      .split(/[\s,'{}]+/)
      .sort(),
};

export const ON_REQUEST = {
  ...SHARED,
  identity: (request) => [...identity(request, Request), request.signal instanceof AbortSignal, request.signal.aborted],
  members: (request) => members(request, ["url", "method", "mode", "cache", "credentials", "redirect", "duplex"]),
  copy: (request) => new Request(request),
  copyWithHeaders: (request, name, value) => new Request(request, { headers: { [name]: value } }),
  copyWithBody: (request) => new Request(request, { method: "PUT", body: "other" }),
  copyToUrl: (request) => new Request(request.url, request),
  fetch: (request) => echoed(request, () => fetch(request)),
  fetchUrl: (request) => echoed(request, () => fetch(new URL("/elsewhere", request.url), request)),
};

export const ON_RESPONSE = {
  ...SHARED,
  identity: (response) => identity(response, Response),
  members: (response) => members(response, ["status", "statusText", "ok", "type", "url", "redirected"]),
  copy: (response) => new Response(response.body, response),
  copyWithBytes: (response) => new Response(new Uint8Array([104, 105]), response),
  copyWithText: ({ headers }) => new Response("text", { headers }),
  copyWithJson: (response) => Response.json({ a: 1 }, response),
  copyWithForm: ({ status }) => new Response(new URLSearchParams("a=1"), { status }),
};

async function echoed({ headers }, send) {
  headers.set(ECHO, "1");
  const sent = send();
  headers.delete(ECHO);
  return (await sent).json();
}

export const stepsOf = (operations) =>
  fc.array(
    fc.record({
      operation: fc.constantFrom(...Object.keys(operations)),
      target: fc.nat(3),
      name: fc.constantFrom(...NAMES),
      value: fc.constantFrom(...VALUES),
    }),
    { maxLength: 6 },
  );

export const pick = (pool, index) => pool[index % pool.length];

/** Takes each step on a member of the pool, and notes its result, or the name of its error, in the trace. */
export async function perform(operations, steps, pool, trace) {
  for (const { operation, target, name, value } of steps) {
    // A copy takes its body through a pipe, which must come to rest before the next step looks.
    await setImmediate();
    try {
      const result = await operations[operation](pick(pool, target), name, value);
      if (result?.clone) pool.push(result);
      else trace.push([operation, result]);
    } catch (error) {
      trace.push([operation, error.name]);
    }
  }
  await setImmediate();
}
