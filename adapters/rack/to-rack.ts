import { type Awaitable, andThen } from "../../src/base/awaitable.ts";
import { checkOption } from "../../src/base/options.ts";
import { answer, asLayer } from "../../src/core/app.ts";
import type { App, Layer } from "../../src/core/contract.ts";
import { attach, Visit } from "../../src/core/visit.ts";
import { pulledStream } from "../../src/http/body.ts";
import { endToEnd } from "../../src/http/hop-by-hop.ts";
import { isGetOrHead } from "../../src/http/request.ts";
import { createResponse, PLAIN_TEXT } from "../../src/http/response.ts";
import { chunksOf } from "./body.ts";
import { headersOf } from "./env.ts";
import type { RackBody, RackEnv } from "./protocol.ts";

/** The `env` that the result of `toRack` accepts, which may leave keys out and have any kind of body as its input. */
export type PartialRackEnv = { [Key in keyof RackEnv]?: Key extends "rack.input" ? RackBody : RackEnv[Key] };

/** The status, headers and body that an app of `toRack` returns. */
export type RackResult = [
  status: number,
  headers: Record<string, string | string[]>,
  body: AsyncIterable<Uint8Array> & { close(): void },
];

const unanswered = (): Response =>
  createResponse("Not Found", 404, { "content-type": PLAIN_TEXT, "x-cascade": "pass" });

/**
 * Turns an app or a layer into a Rack app, which is a function from an `env` to `[status, headers, body]`. What no
 * layer answers is a 404 with `x-cascade: pass`. The caller reads the body and then calls its `close`.
 *
 * @example
 * const [status, headers, body] = await toRack(app)({ REQUEST_METHOD: "GET", PATH_INFO: "/welcome" });
 */
export function toRack(target: App | Layer): (env: PartialRackEnv) => RackResult | Promise<RackResult> {
  const layer = asLayer(target, "toRack");

  return (env): Awaitable<RackResult> => {
    checkOption(typeof env?.REQUEST_METHOD === "string", "toRack", 'the env needs a REQUEST_METHOD, such as "GET".');
    const origin = originOf(env);
    const base = pathFrom(env.SCRIPT_NAME).replace(/\/$/, "");
    const query = env.QUERY_STRING ? `?${env.QUERY_STRING.replaceAll("#", "%23")}` : "";
    if (!origin)
      return tripleOf(createResponse("Bad Request: the host is not valid.", 400, { "content-type": "text/plain" }));

    const request = requestOf(origin + pathFrom(env.PATH_INFO) + query, env);
    const visit = new Visit(request, undefined, { clientAddress: env.REMOTE_ADDR });
    visit.url = new URL(origin + base + (env.PATH_INFO ? pathFrom(env.PATH_INFO) : "") + query).href;
    attach(request, visit, base);
    return andThen(answer(layer, request, unanswered, visit), tripleOf);
  };
}

function originOf(env: PartialRackEnv): string | undefined {
  const host = env.HTTP_HOST ?? `${env.SERVER_NAME ?? "localhost"}:${env.SERVER_PORT ?? ""}`;
  const origin = `${env["rack.url_scheme"]?.replace(/^ws/, "http") ?? "http"}://${host}`;
  return !/[/\\?#@]/.test(host) && URL.canParse(origin) ? new URL(origin).origin : undefined;
}

/** A path that starts with one `/` and cannot run on into a query. */
function pathFrom(text = ""): string {
  return text.replace(/^[/\\]*/, "/").replace(/[?#]/g, encodeURIComponent);
}

function requestOf(url: string, env: PartialRackEnv): Request {
  const init = { method: env.REQUEST_METHOD, headers: headersOf(env) };
  const input = env["rack.input"];
  if (input === undefined || isGetOrHead(init as Request)) return new Request(url, init);
  const body = pulledStream(chunksOf(input, "toRack: rack.input").read);
  return new Request(url, { ...init, body, duplex: "half" } as RequestInit);
}

function tripleOf(response: Response): RackResult {
  const headers: RackResult[1] = Object.fromEntries(endToEnd(response.headers));
  if (headers["set-cookie"]) headers["set-cookie"] = response.headers.getSetCookie();

  const chunks = chunksOf(response.body ?? [], "toRack: the body");
  const body: RackResult[2] = {
    async *[Symbol.asyncIterator]() {
      try {
        for (let chunk = await chunks.read(); chunk; chunk = await chunks.read()) yield chunk;
      } finally {
        chunks.stop();
      }
    },
    close: () => void chunks.stop(),
  };
  return [response.status, headers, body];
}
