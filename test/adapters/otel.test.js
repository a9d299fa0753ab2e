import { trace } from "@opentelemetry/api";
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-node";
import { Hono } from "hono";
import { controller, createApp, errorPages, exceptions } from "utopia-fetch";
import { toHono } from "utopia-fetch/hono";
import { tracing } from "utopia-fetch/otel";
import { beforeEach, expect, test } from "vitest";
import { ask, loggedErrors, textOf } from "../sites.js";

const exporter = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
beforeEach(() => exporter.reset());
const spans = async (count) => {
  await expect.poll(() => exporter.getFinishedSpans()).toHaveLength(count);
  return exporter.getFinishedSpans();
};

const actions = controller()
  .get("teams/:team", async ({ succeed }) => {
    await new Promise(setImmediate);
    trace.getTracer("test").startSpan("query").end();
    return succeed("team");
  })
  .get("broken", () => Promise.reject(new Error("broken")));

test("a request's span has its route, joins the caller's trace, and holds the action's spans", async () => {
  const [traceId, spanId] = ["1".repeat(32), "2".repeat(16)];
  await textOf(createApp(tracing(), actions), "/teams/acme?token=secret", {
    traceparent: `00-${traceId}-${spanId}-01`,
  });
  const [query, request] = await spans(2);
  expect([request.name, request.parentSpanContext, query.parentSpanContext]).toMatchObject([
    "GET /teams/:team",
    { traceId, spanId },
    request.spanContext(),
  ]);
  expect(request.attributes).toMatchObject({
    "http.route": "/teams/:team",
    "url.path": "/teams/acme",
    "http.response.status_code": 200,
  });
  expect(JSON.stringify(request.attributes)).not.toContain("secret");
});

test("an error marks the span", async () => {
  loggedErrors();
  await textOf(createApp(tracing(), actions), "/broken");
  const [span] = await spans(1);
  expect([span.name, span.status.code, span.events[0].attributes["exception.message"]]).toEqual([
    "GET /broken",
    2,
    "broken",
  ]);
});

test.each([
  ["GET", "GET"],
  ["MADE-UP", "HTTP"],
])("a %s that nothing matches is one span named %s, with its error page", async (method, name) => {
  await textOf(
    createApp(
      errorPages({ 404: "/teams/none" }),
      tracing(),
      controller().get("teams/none", () => new Response("page")),
    ),
    "/a/b",
    { accept: "text/html" },
    { method },
  );
  expect((await spans(1))[0].name).toBe(name);
});

test("Hono's later routes run inside the span", async () => {
  const app = new Hono().use(toHono(tracing())).get("/", (c) => c.text(trace.getActiveSpan().spanContext().spanId));
  expect(await textOf(app, "/")).toBe((await spans(1))[0].spanContext().spanId);
});

test("with log: false, onError alone reports", async () => {
  const [logged, heard] = [loggedErrors(), []];
  const response = await ask(
    createApp(exceptions({ log: false, onError: (error) => heard.push(error.message) }), actions),
    "/broken",
  );
  expect([response.status, logged, heard]).toEqual([500, [], ["broken"]]);
  expect(() => exceptions({ log: false })).toThrow("with an onError");
});
