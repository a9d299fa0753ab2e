import { Buffer } from "node:buffer";
import { type IncomingHttpHeaders, IncomingMessage } from "node:http";
import { Readable } from "node:stream";
import { stateOf } from "../../../src/core/visit.ts";
import { isRead } from "../../../src/http/response.ts";
import { hasSmallBody, REPLAY_LIMIT, Upload } from "../../message/upload.ts";
import type { StandInSocket } from "./socket.ts";

const MEND = "A Node handler read it and then called next(). Give that handler only the routes that it answers.";

/**
 * A `Request` as a Node handler's `req`.
 *
 * Every member is a field, because Express swaps the prototype for one that leads to the runtime's own
 * `IncomingMessage`, whose methods and accessors expect a real connection.
 */
export class Incoming extends Readable {
  method: string;
  url: string;
  /** The two that Express keeps for a mounted app, so that its redirects get our prefix. */
  baseUrl: string;
  originalUrl: string;
  headers: IncomingHttpHeaders = {};
  headersDistinct: Record<string, string[]> = {};
  rawHeaders: string[] = [];
  trailers = {};
  trailersDistinct = {};
  rawTrailers = [];
  httpVersion = "1.1";
  httpVersionMajor = 1;
  httpVersionMinor = 1;
  socket: StandInSocket;
  connection: StandInSocket;
  /** Hides Bun's accessor of this name. */
  signal: AbortSignal | undefined;
  upgrade = false;
  aborted = false;
  complete: boolean;
  override pipe = Readable.prototype.pipe;
  #upload: Upload | undefined;

  constructor(request: Request, socket: StandInSocket) {
    super();
    const { base, visit } = stateOf(request);
    this.method = request.method;
    this.url = targetOf(request.url);
    this.baseUrl = base;
    this.originalUrl = targetOf(visit.url);
    this.socket = this.connection = socket;

    const hasBody = !isRead(request) && (hasSmallBody(request) || request.bodyUsed || request.body !== null);
    this.#upload = hasBody ? new Upload(request, REPLAY_LIMIT, MEND) : undefined;
    this.complete = !hasBody;

    this.#addHeader("host", request.url.slice(request.url.indexOf("//") + 2, pathStart(request.url)));
    for (const [name, value] of request.headers) {
      if (name !== "host" && name !== "transfer-encoding") this.#addHeader(name, value);
    }
    // Body parsers take a request with neither header to have no body.
    if (hasBody && !this.headers["content-length"]) this.#addHeader("transfer-encoding", "chunked");
  }

  setTimeout = (): this => this;

  override _read = (): void => {
    const upload = this.#upload;
    if (!upload) return void (this.complete && this.push(null));
    upload.read().then(
      (chunk) => {
        if (!this.#upload) return;
        this.complete = !chunk;
        if (chunk?.length === 0) this._read();
        else this.push(chunk ? Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length) : null);
      },
      (error: Error) => this.#upload && this.destroy(error),
    );
  };

  override _destroy = (error: Error | null, done: (error: Error | null) => void): void => {
    if (!this.complete && error) {
      this.aborted = true;
      this.emit("aborted");
    }
    // As in Node, an error that nobody listens for must not stop the process.
    done(this.listenerCount("error") > 0 ? error : null);
  };

  /** Stops reading, and gives the request with its whole body for the next layer, if it has a body. */
  static release(incoming: Incoming): Request | undefined {
    const upload = incoming.#upload;
    incoming.#upload = undefined;
    return upload?.handOn();
  }

  #addHeader(name: string, value: string): void {
    if (name === "__proto__") return;
    this.headers[name] = value;
    this.headersDistinct[name] = [value];
    this.rawHeaders.push(name, value);
  }
}

// For `instanceof`, in handlers that are not Express.
Object.setPrototypeOf(Incoming.prototype, IncomingMessage.prototype);

/** The path and query of an absolute URL. */
export function targetOf(url: string): string {
  const fragment = url.indexOf("#");
  return url.slice(pathStart(url), fragment < 0 ? undefined : fragment);
}

function pathStart(url: string): number {
  return url.indexOf("/", url.indexOf("//") + 2);
}
