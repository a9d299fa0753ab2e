import { andThen, attempt } from "../../src/base/awaitable.ts";
import { checkNames, checkOption } from "../../src/base/options.ts";
import type { Layer } from "../../src/core/contract.ts";
import { hasNoBody } from "../../src/http/response.ts";
import { REPLAY_LIMIT, ReplayableBody } from "../message/body.ts";
import { encodedResponse } from "../message/headers.ts";
import { type Chunks, chunksOf } from "./body.ts";
import { ResponseCleanup } from "./cleanup.ts";
import { envOf } from "./env.ts";
import { Input } from "./input.ts";
import type { RackApp, RackHeaders } from "./protocol.ts";
import { checkStatus, checkTriple, readHeaders } from "./triple.ts";

/** The options of `fromRack`. */
export interface FromRackOptions {
  /** How many bytes of `rack.input` are kept so that it can be read again. `true` is 1 MiB. Default: none. */
  rewindable?: boolean | number;
}

const BODY = "fromRack: the body";
const HINT = "Raise the limit with fromRack(app, { rewindable: bytes }).";

/**
 * Makes a layer from a Rack app, which is a function from an `env` to `[status, headers, body]`. An answer with the
 * header `x-cascade: pass` goes on to the next layer.
 *
 * @example
 * fromRack((env) => [200, { "content-type": "text/plain" }, [`Hello from ${env.PATH_INFO}`]]);
 */
export function fromRack(app: RackApp, options: FromRackOptions = {}): Layer {
  checkOption(typeof app === "function", "fromRack", "give a function (env) => [status, headers, body].");
  checkNames(options, "fromRack", ["rewindable"]);
  const { rewindable = false } = options;
  const limit = typeof rewindable === "boolean" ? Number(rewindable) * REPLAY_LIMIT : rewindable;
  checkOption(
    Number.isInteger(limit) && limit >= 0,
    "fromRack",
    "rewindable must be true, false or a number of bytes.",
  );

  return (request, next) => {
    const upload = new ReplayableBody(request, limit, HINT);
    const input = new Input(upload);
    const env = envOf(request, input);
    const cleanup = new ResponseCleanup(request, env);
    const errors = env["rack.errors"];
    const response = attempt(
      () => andThen(app(env), (triple) => responseOf(triple, request, input, cleanup)),
      (error) => {
        cleanup.run(error);
        throw error;
      },
    );
    return andThen(response, (settled) => {
      errors.flush();
      return settled ?? next(upload.requestForNext());
    });
  };
}

/** `undefined` when the app passes the request on. */
function responseOf(triple: unknown, request: Request, input: Input, cleanup: ResponseCleanup): Response | undefined {
  cleanup.body = Array.isArray(triple) ? triple[2] : undefined;
  checkTriple(triple);
  const [status, given, body] = triple;
  // The body comes first, so that it is released even when another part is wrong.
  const isHijacked = body == null && (given as RackHeaders | undefined)?.["rack.hijack"];
  cleanup.chunks = chunksOf(isHijacked ? [] : body, BODY, input);
  checkStatus(status);
  const { headers, hijack } = readHeaders(given);
  cleanup.status = status;
  cleanup.headers = given as RackHeaders;

  if (headers.get("x-cascade") === "pass") return void cleanup.run();
  const chunks = hijack ? hijacked(chunksOf(hijack, BODY, input), cleanup.chunks) : cleanup.chunks;
  cleanup.chunks = chunks;

  const isHead = request.method === "HEAD";
  if (status === 204 || status === 205) headers.delete("content-length");
  else if (status !== 304 && chunks.length !== undefined && !(isHead && chunks.length === 0)) {
    headers.set("content-length", String(chunks.length));
  }
  if (!isHead && !hasNoBody(status)) {
    return encodedResponse(chunks.whole && !cleanup.isAwaited ? chunks.whole : cleanup.stream(chunks), {
      status,
      headers,
    });
  }
  cleanup.run();
  return encodedResponse(null, { status, headers });
}

/** The hijacker's chunks in place of the body's, which is still released. */
function hijacked(chunks: Chunks, body: Chunks): Chunks {
  return { read: chunks.read, stop: () => Promise.all([chunks.stop(), body.stop()]) };
}
