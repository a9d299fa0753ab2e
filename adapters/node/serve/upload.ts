// Request bodies on Deno and Bun, whose servers cannot tell a slow upload from one that has stalled.

import { onDeno } from "../../../src/base/runtime.ts";
import { BodyInterruptedError } from "../../../src/core/departure.ts";
import { type ChunkReader, chunkReaderOf } from "../../../src/core/host.ts";
import { stateOf } from "../../../src/core/visit.ts";
import { isGetOrHead } from "../../../src/http/request.ts";
import { plainText } from "../../../src/http/response.ts";
import { REPLAY_LIMIT } from "../../message/body.ts";

/** Watching a body halves the rate of small requests, so one of up to this many bytes is watched only on demand. */
const SMALL_BODY = 16 * 1024;
/** A chunk counts as at least this many bytes while it waits, which bounds the number of tiny ones. */
const CHUNK_OVERHEAD = 1024;

/** The bodies that are being watched. Their chunks come straight from the runtime. */
const watchedBodies = new WeakSet<ReadableStream>();

/** Whether a request has a body that should be watched. */
export function needsWatching(request: Request, watchesSmall: boolean): boolean {
  if (isGetOrHead(request)) return false;
  const length = request.headers.get("content-length");
  return length === null || Number(length) > (watchesSmall ? 0 : SMALL_BODY);
}

/** Reads the body of the request that has arrived, if nobody has touched it. */
export function arrivedBodyReaderOf(request: Request): ChunkReader | undefined {
  if (request !== stateOf(request).visit.request || request.bodyUsed) return undefined;
  if (!needsWatching(request, false)) return smallBodyReaderOf(request);
  const { body } = request;
  return body && watchedBodies.has(body) && !body.locked ? chunkReaderOf(body, true) : undefined;
}

/**
 * Reads a small body in one step, which saves making its stream. That is safe only for the request that has arrived, as
 * the server holds no other to its `Content-Length`.
 */
function smallBodyReaderOf(request: Request): ChunkReader | undefined {
  if (request.headers.has("transfer-encoding")) return undefined;
  let isRead = false;
  function read(): Promise<Uint8Array | undefined> {
    if (isRead) return Promise.resolve(undefined);
    isRead = true;
    return request.bytes();
  }
  return { ownsChunks: true, read, release() {} };
}

/** What a runtime needs done around an upload. */
export interface UploadHooks {
  /** Called when no more of the body will be read. */
  onEnd?(): void;
  /** With this, the body is read ahead of the app, until it settles. */
  readonly answered?: Promise<unknown>;
}

/** A body that fails once the client has sent nothing for `timeout` milliseconds. */
export class WatchedUpload {
  readonly request: Request;
  #hasStalled = false;

  constructor(arrived: Request, timeout: number, { onEnd = () => {}, answered }: UploadHooks) {
    const { url, method, headers, body } = arrived;
    if (!body) {
      this.request = arrived;
      onEnd();
      return;
    }
    const reader = body.getReader();
    reader.closed.then(onEnd, onEnd);
    const source: UnderlyingDefaultSource<Uint8Array> = {
      pull: async (stream) => {
        const { value } = await this.#read(reader, timeout);
        if (value) stream.enqueue(value);
        else stream.close();
      },
      cancel: (reason) => reader.cancel(reason),
    };
    const size = ({ length }: Uint8Array): number => Math.max(length, CHUNK_OVERHEAD);
    const watched = new ReadableStream(source, { highWaterMark: answered ? REPLAY_LIMIT : 0, size });
    watchedBodies.add(watched);
    const letGo = (): void => void (watched.locked || watched.cancel().catch(() => {}));
    answered?.then(letGo, letGo);
    // Deno prints a warning when its signal is read, so there that waits until someone asks for it.
    const signal = onDeno ? undefined : arrived.signal;
    this.request = new Request(url, { method, headers, signal, body: watched, duplex: "half" } as RequestInit);
    if (onDeno) Object.defineProperty(this.request, "signal", { get: () => arrived.signal });
  }

  /** The answer that takes the place of the app's, if the body has stalled. */
  get refusal(): Response | undefined {
    if (!this.#hasStalled) return undefined;
    const response = plainText(408, "Request Timeout");
    response.headers.set("connection", "close");
    return response;
  }

  #read(reader: ReadableStreamDefaultReader<Uint8Array>, timeout: number): Promise<{ value?: Uint8Array }> {
    return new Promise((resolve, reject) => {
      const stall = (): void => {
        this.#hasStalled = true;
        reject(new BodyInterruptedError(`The client sent nothing of the body for ${timeout} ms.`));
        reader.cancel().catch(() => {});
      };
      const timer = timeout > 0 ? setTimeout(stall, timeout) : undefined;
      reader
        .read()
        .then(resolve, reject)
        .finally(() => clearTimeout(timer));
    });
  }
}
