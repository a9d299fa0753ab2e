// `utopia-fetch/otel`: traces, through the OpenTelemetry SDK that the user has set up.
import {
  type Attributes,
  context,
  propagation,
  type Span,
  SpanKind,
  SpanStatusCode,
  type TextMapGetter,
  trace,
} from "@opentelemetry/api";
import { attempt } from "../../src/base/awaitable.ts";
import { checkOption } from "../../src/base/options.ts";
import {
  getPlatform,
  getUrl,
  isResponse,
  isSubrequest,
  type Layer,
  onFinish,
  withStatus,
} from "../../src/kit/index.ts";
import { getRoute } from "../../src/site/route.ts";

/** Any other method is left out of a span's name, as a visitor could make up any number of them. */
const KNOWN_METHOD = /^(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS|CONNECT|TRACE|QUERY)$/;

const FROM_HEADERS: TextMapGetter<Headers> = {
  get: (headers, name) => headers.get(name) ?? undefined,
  keys: (headers) => [...headers.keys()],
};

/**
 * Gives each request an OpenTelemetry span that is named by its route, such as `GET /teams/:team`, and that joins the
 * caller's `traceparent`. If the HTTP instrumentation has begun a span for the request, it names that one instead.
 *
 * @example
 * createApp(tracing(), exceptions(), controllers(site), content(site));
 */
export function tracing(...given: []): Layer {
  checkOption(given.length === 0, "tracing", "there are no options. Call it with nothing: tracing().");
  const tracer = trace.getTracer("utopia-fetch");

  return (request, next) => {
    if (isSubrequest(request)) return next();
    const method = KNOWN_METHOD.test(request.method) ? request.method : undefined;
    const active = trace.getActiveSpan();
    const adopted = active && isServerSpan(active) ? active : undefined;
    // A span that is active already, such as one of Hono's middleware, has joined the caller's trace.
    const parent = active ? context.active() : propagation.extract(context.active(), request.headers, FROM_HEADERS);
    const span =
      adopted ??
      tracer.startSpan(method ?? "HTTP", { kind: SpanKind.SERVER, attributes: attributesOf(request, method) }, parent);
    if (!adopted) onFinish(request, () => span.end());

    function conclude(status: number): void {
      const route = getRoute(request);
      if (route) span.updateName(`${method ?? "HTTP"} ${route}`).setAttribute("http.route", route);
      span.setAttribute("http.response.status_code", status);
      if (status >= 500) span.setAttribute("error.type", String(status)).setStatus({ code: SpanStatusCode.ERROR });
    }

    return attempt(
      () => context.with(trace.setSpan(parent, span), () => withStatus(request, next, conclude)),
      (error) => {
        if (!isResponse(error)) span.recordException(error instanceof Error ? error : String(error));
        throw error;
      },
    );
  };
}

/** The API does not tell a span's kind, but the spans of the SDK do. */
function isServerSpan(span: Span): boolean {
  return span.isRecording() && "kind" in span && span.kind === SpanKind.SERVER;
}

/** Those of the semantic conventions for HTTP. The query is left out, as it can hold secrets. */
function attributesOf(request: Request, method: string | undefined): Attributes {
  const { protocol, hostname, pathname } = getUrl(request);
  return {
    "http.request.method": method ?? "_OTHER",
    "url.scheme": protocol.slice(0, -1),
    "url.path": pathname,
    "server.address": hostname,
    "client.address": getPlatform(request).clientAddress,
    "user_agent.original": request.headers.get("user-agent") ?? undefined,
  };
}
