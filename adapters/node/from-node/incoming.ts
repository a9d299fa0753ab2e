import { Buffer } from "node:buffer";
import { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import { inheritState, nativeRequest, relocate, stateOf } from "../../../src/core/visit.ts";
import { pathStart } from "../../../src/http/path.ts";
import { isGetOrHead } from "../../../src/http/request.ts";
import { REPLAY_LIMIT, ReplayableBody } from "../../message/body.ts";
import { changedHeaders } from "../header-changes.ts";
import { LinkedRequest, NODE_REQUEST } from "../linked-request.ts";
import { carryOver } from "./carry-over.ts";
import type { StandInSocket } from "./socket.ts";
import { supportsSockets } from "./socketless.ts";

type Fields = Record<string, string | string[]>;

const HINT = "A Node handler read it and then called next(). Give that handler only the routes that it answers.";

/** A `Request` as a handler's `req`: the runtime's own `IncomingMessage`, fed from the request's body. */
export class Incoming {
  readonly message: IncomingMessage;
  readonly #request: Request;
  readonly #socket: StandInSocket;
  /** The headers as the handler got them. */
  readonly #given: Fields = {};
  #upload: ReplayableBody | undefined;

  constructor(request: Request, socket: StandInSocket) {
    const { base, visit } = stateOf(request);
    const { url } = request;
    const hasBody = !isGetOrHead(request) && (request.bodyUsed || request.body !== null);
    this.#request = request;
    this.#socket = socket;
    this.#upload = hasBody ? new ReplayableBody(request, REPLAY_LIMIT, HINT) : undefined;

    const headers = this.#given;
    headers.host = url.slice(url.indexOf("//") + 2, pathStart(url));
    for (const [name, value] of request.headers) {
      const isStale =
        name === "host" || name === "transfer-encoding" || (name === "content-length" && !hasBody && value !== "0");
      if (!isStale) headers[name] = name === "set-cookie" ? [headers[name] ?? [], value].flat() : value;
    }
    // Body parsers take a request with neither header to have no body.
    if (hasBody && !headers["content-length"]) headers["transfer-encoding"] = "chunked";

    const message = new IncomingMessage(socket as unknown as Socket);
    message.method = request.method;
    message.url = targetOf(url);
    message.httpVersion = "1.1";
    message.httpVersionMajor = message.httpVersionMinor = 1;
    message.complete = !hasBody;
    message._read = (size) => {
      // Node's own `_read` reads nothing here, but unless it is called the stream never asks for a second chunk.
      if (supportsSockets()) IncomingMessage.prototype._read.call(message, size);
      this.#read();
    };
    setHeaders(message, headers);
    // Express keeps these two for a mounted app, so that its redirects get our prefix.
    this.message = Object.assign(message, { baseUrl: base, originalUrl: targetOf(visit.url) });
    const earlier = NODE_REQUEST.get(request);
    if (earlier) carryOver(earlier, message);
    NODE_REQUEST.set(request, message);
    LinkedRequest.set(message, request);
  }

  /** The request for the next layer: with its whole body, and the URL and headers that the handler has left. */
  requestForNext(): Request {
    const upload = this.#upload;
    this.#upload = undefined;
    let request = upload?.requestForNext() ?? this.#request;

    const { url = "", headers } = this.message;
    const changes = changedHeaders(this.#given, headers);
    const isMoved = url.startsWith("/") && url !== targetOf(request.url);
    if (!isMoved && changes.length === 0) return request;

    const { base, depth } = stateOf(request);
    const target = isMoved ? new URL(new URL(request.url).origin + url).href : request.url;
    request = relocate(request, target, base, depth);
    if (changes.length === 0) return request;
    const native = nativeRequest(request);
    for (const [name, value] of changes) {
      if (value === undefined) native.headers.delete(name);
      else native.headers.set(name, value);
    }
    return inheritState(request, native);
  }

  /** Lets `end` and `close` come once the answer is out, unless the handler has begun to read and may go on. */
  finish(): void {
    const { message } = this;
    if (message.readableFlowing !== null || message.readableDidRead) return;
    this.#upload = undefined;
    message.complete = true;
    message.resume();
  }

  #read(): void {
    const { message } = this;
    const upload = this.#upload;
    if (!upload) {
      if (message.complete) message.push(null);
      return;
    }
    upload.read().then(
      (chunk) => {
        if (!this.#upload) return;
        this.#socket.noteActivity();
        message.complete = !chunk;
        if (chunk?.length === 0) this.#read();
        else message.push(chunk ? Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length) : null);
      },
      (error: Error) => {
        if (this.#upload) message.destroy(error);
      },
    );
  }
}

function setHeaders(message: IncomingMessage, headers: Fields): void {
  const distinct: Record<string, string[]> = {};
  const raw: string[] = [];
  for (const [name, value] of Object.entries(headers)) {
    const values = typeof value === "string" ? [value] : value;
    distinct[name] = values;
    for (const each of values) raw.push(name, each);
  }
  message.rawHeaders = raw;
  message.headers = { ...headers };
  message.headersDistinct = distinct;
}

/** The path and query of an absolute URL. */
function targetOf(url: string): string {
  const fragment = url.indexOf("#");
  return url.slice(pathStart(url), fragment < 0 ? undefined : fragment);
}
