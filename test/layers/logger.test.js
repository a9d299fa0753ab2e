import { createApp, errorPages, localization, logger, mount } from "utopia-fetch";
import { expect, onTestFinished, test, vi } from "vitest";
import { ask, loggedErrors } from "../sites.js";

const answer = (request, next) => (request.url.endsWith("/missing") ? new Response("none") : next());

test("one record for a visit, with the path that the visitor asked for", async () => {
  const records = [];
  const log = logger({ write: (record) => records.push(record) });
  await ask(
    createApp(errorPages({ 404: "/missing" }), localization({ locales: ["en", "de"] }), log, answer),
    "/de/é?token=1",
  );
  await ask(createApp(mount("/a", log), answer), "/a/missing", {}, { method: "POST" });
  expect(records).toEqual([
    { method: "GET", path: "/de/%C3%A9", status: 404, duration: expect.any(Number) },
    { method: "POST", path: "/a/missing", status: 200, duration: expect.any(Number) },
  ]);
});

test("a visitor's text cannot make a second line", async () => {
  const spy = vi.spyOn(console, "log").mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  await ask(createApp(logger()), "/a%0AGET%20/b%1B%25s");
  expect(spy.mock.calls).toEqual([["%s", expect.stringMatching(/^GET \/a%0AGET%20\/b%1B%25s 404 \d+\.\d ms$/)]]);
});

test.each([
  ["throws", () => JSON.parse("")],
  ["rejects", async () => JSON.parse("")],
])("a write that %s does not fail the request", async (_, write) => {
  const errors = loggedErrors();
  expect((await ask(createApp(logger({ write }), answer), "/missing")).status).toBe(200);
  await expect.poll(() => errors.map(({ message }) => message)).toEqual(["The logger's write failed"]);
});
