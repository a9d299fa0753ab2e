import { setTimeout as sleep } from "node:timers/promises";
import { eventStream, html } from "utopia-fetch";
import { expect, test } from "vitest";
import { requestFor } from "../sites.js";

const textFor = (...events) =>
  eventStream(requestFor("/"), async function* () {
    yield* events;
  }).text();

test.each([
  [{ data: "a\r\n\nevent: b\rc" }, "data: a\ndata: \ndata: event: b\ndata: c\n\n"],
  [{ data: { a: "\n" }, event: "e", id: 0, retry: 5 }, 'event: e\nid: 0\nretry: 5\ndata: {"a":"\\n"}\n\n'],
  [{ data: html`<b>${"<"}</b>` }, "data: <b>&lt;</b>\n\n"],
  [{ data: "" }, "data: \n\n"],
  [{ event: "ping" }, "event: ping\ndata: \n\n"],
])("writes %j", async (event, text) => expect(await textFor(event)).toBe(`:\n\n${text}`));

test.each([
  [{ data: 1, id: "1\ndata: forged" }, /id cannot hold a line break/],
  [{ data: 1, retry: "soon" }, /retry must be/],
  ["text", /an event is an object/],
])("refuses %j", (event, message) => expect(textFor(event)).rejects.toThrow(message));

test("sends comments while the source is quiet", async () => {
  const quiet = async function* () {
    yield { data: await sleep(100, "late") };
  };
  expect(await eventStream(requestFor("/"), quiet, { keepAlive: 10 }).text()).toMatch(/^(?::\n\n){2,}data: late/);
});

test.each(["cancel", "abort"])("reads the source only when asked, and ends it at %s", async (how) => {
  const [leaving, steps] = [new AbortController(), []];
  const { body } = eventStream(requestFor("/", {}, { signal: leaving.signal }), async function* (signal) {
    try {
      for (;;) yield { data: steps.push("made") };
    } finally {
      steps.push(signal.aborted);
    }
  });
  const reader = body.getReader();
  await reader.read();
  await reader.read();
  await sleep(10);
  if (how === "cancel") await reader.cancel();
  else leaving.abort();
  await expect.poll(() => steps).toEqual(["made", true]);
});

test("HEAD starts no source", () =>
  expect(eventStream(requestFor("/", {}, { method: "HEAD" }), () => expect.unreachable()).body).toBe(null));
