import { cors, createApp, crossOriginGuard } from "utopia-fetch";
import { expect, test } from "vitest";
import { ask } from "../sites.js";

const APP = "https://app.test";
const ok = () => new Response(null, { status: 201 });
const PREFLIGHT = {
  origin: APP,
  "access-control-request-method": "PUT",
  "access-control-request-headers": "authorization",
};

async function answer(options, headers, method = "GET", inner = ok) {
  const response = await ask(createApp(cors(options), inner), "/", headers, { method });
  const named = [...response.headers].map(([name, value]) => [name.replace("access-control-", ""), value]);
  return { status: response.status, ...Object.fromEntries(named) };
}

test.each([
  [{ origins: "*" }, {}, { "allow-origin": "*" }],
  [{ origins: [APP] }, { origin: APP }, { "allow-origin": APP, vary: "Origin" }],
  [{ origins: [APP] }, {}, { vary: "Origin" }],
  [{ origins: [APP] }, { origin: `${APP}.evil.test` }, { vary: "Origin" }],
  [{ origins: [APP] }, { origin: "null" }, { vary: "Origin" }],
  [{ origins: async () => false }, { origin: APP }, { vary: "Origin" }],
  [
    { origins: (origin) => origin === APP, credentials: true, expose: ["ETag", "Link"] },
    { origin: APP },
    { "allow-origin": APP, "allow-credentials": "true", "expose-headers": "ETag, Link", vary: "Origin" },
  ],
])("%j with %j", async (options, headers, expected) =>
  expect(await answer(options, headers)).toEqual({ status: 201, ...expected }),
);

test("answers a preflight itself, and passes any other OPTIONS on", async () => {
  expect(await answer({ origins: [APP], methods: ["put"], maxAge: 0 }, PREFLIGHT, "OPTIONS")).toEqual({
    status: 204,
    "allow-origin": APP,
    "allow-methods": "PUT",
    "allow-headers": "authorization",
    "max-age": "0",
    vary: expect.stringContaining("Origin"),
  });
  expect(await answer({ origins: [APP], headers: ["X-A"] }, PREFLIGHT, "OPTIONS")).toHaveProperty(
    "allow-headers",
    "X-A",
  );
  expect(await answer({ origins: ["https://b.test"] }, PREFLIGHT, "OPTIONS")).toEqual({
    status: 204,
    vary: expect.any(String),
  });
  expect(await answer({ origins: [APP] }, { origin: APP }, "OPTIONS")).toHaveProperty("status", 201);
});

test("a thrown refusal and a 404 can be read too", async () => {
  const refuse = () => Promise.reject(new Response(null, { status: 401 }));
  expect(await answer({ origins: "*" }, {}, "GET", refuse)).toMatchObject({ status: 401, "allow-origin": "*" });
  expect(await answer({ origins: "*" }, {}, "GET", (_, next) => next())).toMatchObject({
    status: 404,
    "allow-origin": "*",
  });
});

test.each([
  [{ origins: "*", credentials: true }, /with credentials/],
  [{ origins: [APP], expose: ["*"], credentials: true }, /in expose/],
  [{ origins: [`${APP}/path`] }, /origins/],
  [{ origins: APP }, /a list of origins/],
  [{ origins: "*", headers: ["a, b"] }, /one in each string/],
  [{}, /origins must be/],
])("refuses %j", (options, message) => expect(() => cors(options)).toThrow(message));

test.each([
  ["/api/a", 201],
  ["/%61pi/a", 201],
  ["/api-private", 403],
  ["/api/../admin", 403],
  ["/api%2F..%2Fadmin", 403],
])("crossOriginGuard's ignore gives %s the status %i", async (path, status) => {
  const app = createApp(crossOriginGuard({ ignore: ["/api/"] }), ok);
  expect((await ask(app, path, { "sec-fetch-site": "cross-site" }, { method: "POST" })).status).toBe(status);
});
