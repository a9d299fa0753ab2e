import { getPlatform } from "../../src/core/platform.ts";
import { stateOf, type Visit } from "../../src/core/visit.ts";
import { splitList } from "../../src/http/response.ts";
import { errorStream } from "./errors.ts";
import type { RackEnv, RackInput } from "./protocol.ts";

const UNPREFIXED = /^CONTENT_(?:TYPE|LENGTH)$/;

export function envOf(request: Request, input: RackInput): RackEnv {
  const { base, visit } = stateOf(request);
  const url = new URL(request.url);
  const env: RackEnv = {
    REQUEST_METHOD: request.method,
    SCRIPT_NAME: base,
    PATH_INFO: base && new URL(visit.url).pathname === base ? "" : url.pathname,
    QUERY_STRING: url.search.slice(1),
    SERVER_NAME: url.hostname,
    SERVER_PORT: url.port || (url.protocol === "https:" ? "443" : "80"),
    SERVER_PROTOCOL: protocolOf(visit),
    "rack.url_scheme": url.protocol.slice(0, -1),
    "rack.input": input,
    "rack.errors": errorStream(),
    "rack.hijack?": true,
    "rack.response_finished": [],
  };

  for (const [name, value] of request.headers) {
    // `X_User` would get the key of `X-User`, and so slip past a proxy that sets or strips that one.
    if (name.includes("_")) continue;
    const key = name.toUpperCase().replaceAll("-", "_");
    env[UNPREFIXED.test(key) ? key : `HTTP_${key}`] = value;
  }
  env.HTTP_HOST = url.host;
  const { clientAddress } = getPlatform(request);
  if (clientAddress) env.REMOTE_ADDR = clientAddress;
  if (env.HTTP_UPGRADE) env["rack.protocol"] = splitList(env.HTTP_UPGRADE);
  return env;
}

/** The request headers in an `env`. */
export function headersOf(env: object): Headers {
  const headers = new Headers();
  for (const [key, value] of Object.entries(env)) {
    const name = UNPREFIXED.test(key) ? key : /^HTTP_(.+)/.exec(key)?.[1];
    if (name && value !== undefined) headers.set(name.replaceAll("_", "-"), String(value));
  }
  return headers;
}

/** Only Node and Cloudflare tell the version of HTTP. */
function protocolOf({ request, env }: Visit): string {
  const version = (env as { incoming?: { httpVersion?: string } } | undefined)?.incoming?.httpVersion;
  if (typeof version === "string") return `HTTP/${version.replace("2.0", "2")}`;
  return (request as { cf?: { httpProtocol?: string } }).cf?.httpProtocol ?? "HTTP/1.1";
}
