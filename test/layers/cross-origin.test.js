import { createApp, crossOriginGuard } from "utopia-fetch";
import { expect, test } from "vitest";
import { ask } from "../sites.js";

test.each([
  ["POST", {}, 404],
  ["GET", { "sec-fetch-site": "cross-site" }, 404],
  ["OPTIONS", { origin: "https://evil.test" }, 404],
  ["POST", { "sec-fetch-site": "same-origin", origin: "null" }, 404],
  ["POST", { "sec-fetch-site": "none" }, 404],
  ["PUT", { "sec-fetch-site": "same-site" }, 403],
  ["POST", { "sec-fetch-site": "cross-site", origin: "https://site.test" }, 403],
  ["POST", { "sec-fetch-site": "cross-site", origin: "https://friend.test" }, 404],
  ["DELETE", { origin: "https://site.test" }, 404],
  ["POST", { origin: "http://site.test" }, 403],
  ["POST", { origin: "https://site.test:8443" }, 403],
  ["POST", { origin: "null" }, 403],
])("the guard lets %s with %j end in %i", async (method, headers, status) =>
  expect(
    (
      await ask(createApp(crossOriginGuard({ trusted: ["https://friend.test/"] })), "https://site.test/", headers, {
        method,
      })
    ).status,
  ).toBe(status),
);
