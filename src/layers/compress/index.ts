import { type Awaitable, andThen } from "../../base/awaitable.ts";
import { concatenate } from "../../base/bytes.ts";
import { checkOption } from "../../base/options.ts";
import { onWorkerd } from "../../base/runtime.ts";
import { builtIn } from "../../core/boundary.ts";
import type { Layer } from "../../core/contract.ts";
import { afterNext } from "../../core/next.ts";
import { amend, headersOf, wholeBodyOf, withBody } from "../../core/respond.ts";
import {
  addVary,
  borrowBody,
  checkUnread,
  type HeaderEditor,
  type HeaderReader,
  hasNoBody,
  isEventStream,
  splitList,
} from "../../http/response.ts";
import type { Encoding } from "../static/files.ts";
import { BatchReader, encodedStream } from "./batches.ts";
import { acceptedEncodings, isCompressible } from "./encodings.ts";
import { NOT_MODIFIED } from "./not-modified.ts";
import { compressWhole, createEncoder, loadZlib } from "./zlib.ts";

/** Anything smaller fits in one packet as it is. */
const SMALLEST = 1024;

/** Headers that are true only of the bytes before compression. */
const OF_PLAIN_BYTES = ["content-length", "accept-ranges", "content-digest", "repr-digest", "content-md5"];

/**
 * Compresses responses with Brotli or gzip. A stream is flushed as it comes. On Workers the platform compresses, and
 * this sets only the headers that go with that.
 *
 * @example
 * createApp(compress(), staticFiles(site.public), content(site));
 */
export function compress(...given: []): Layer {
  checkOption(given.length === 0, "compress", "there are no options. Call it with nothing: compress().");
  return builtIn((request, next) =>
    afterNext(next, request, (response) => {
      if (response.status === 304) return confirm(request, response);
      if (response.status === 206)
        return isPartOfCompressible(request, response) ? amend(request, response, vary) : response;
      if (!isWorthCompressing(request, response)) return response;
      const [encoding] = acceptedEncodings(request);
      if (!encoding) return amend(request, response, vary);
      return onWorkerd ? amend(request, response, weaken) : encode(request, response, encoding);
    }),
  );
}

/** Whether a body with these headers is compressed, if it is large enough. */
function allowsCompression(headers: Pick<HeaderReader, "get" | "has">): boolean {
  // A server that closes ends its event streams, and could not end a compressed one cleanly.
  return isCompressible(headers.get("content-type") ?? "") && !isEventStream(headers) && !isFinal(headers);
}

function isFinal(headers: Pick<HeaderReader, "get" | "has">): boolean {
  return headers.has("content-encoding") || /\bno-transform\b/i.test(headers.get("cache-control") ?? "");
}

/** A range is never compressed, but must have the `Vary` that the whole would have (RFC 9110, section 15.3.7). */
function isPartOfCompressible(request: Request, response: Response): boolean {
  const headers = headersOf(request, response);
  // An answer with several ranges does not say what the type and the size of the whole are.
  if (!headers.has("content-range")) return !isFinal(headers);
  return allowsCompression(headers) && !(Number(headers.get("content-range")?.split("/")[1]) < SMALLEST);
}

function isWorthCompressing(request: Request, response: Response): boolean {
  const { status } = response;
  if (status < 200 || hasNoBody(status)) return false;
  const headers = headersOf(request, response);
  if (!allowsCompression(headers) || headers.has("content-range")) return false;
  const whole = request.method === "HEAD" ? undefined : wholeBodyOf(request, response);
  if (whole === undefined) return Number(headers.get("content-length") ?? SMALLEST) >= SMALLEST;
  return whole !== null && byteLengthUpTo(whole, SMALLEST) >= SMALLEST;
}

function encode(request: Request, response: Response, encoding: Encoding): Awaitable<Response> {
  // With no stated length, only the body could tell whether it is large enough. An answer to HEAD may leave such
  // headers out.
  if (request.method === "HEAD")
    return amend(request, response, (own) => (own.has("content-length") ? markEncoded(own, encoding) : vary(own)));
  const send = (body: BodyInit): Response =>
    withBody(request, response, body, (headers) => markEncoded(headers, encoding));
  return andThen(loadZlib(), (zlib) => {
    const whole = wholeBodyOf(request, response);
    if (whole) return andThen(compressWhole(zlib, encoding, whole), send);
    checkUnread(response);
    const body = borrowBody(response);
    // The body of node-fetch's response is a stream of Node's.
    if (!body?.getReader) return response;

    const reader = new BatchReader(body);
    return reader.read(false).then(async (first) => {
      if (!first.isLast) return send(encodedStream(reader, first, createEncoder(zlib, encoding)));
      const bytes = concatenate(first.chunks);
      return first.size < SMALLEST
        ? withBody(request, response, bytes, () => {})
        : send(await compressWhole(zlib, encoding, bytes));
    });
  });
}

/** A 304 must have the `Vary` and the validator that a 200 would have had (RFC 9110, section 15.4.5). */
function confirm(request: Request, response: Response): Response {
  const headers = headersOf(request, response);
  if (isFinal(headers)) return response;
  const etag = headers.get("etag");
  const file = NOT_MODIFIED.get(request);
  const isEncodable = acceptedEncodings(request).length > 0;
  if (file?.etag === etag) {
    if (file.isEncoded || file.size < SMALLEST || !isCompressible(file.type)) return response;
    return amend(request, response, isEncodable ? weaken : vary);
  }
  // Any other 304 says nothing of the body. A client that holds the strong validator has had that body uncompressed.
  const holdsStrong = splitList(request.headers.get("if-none-match") ?? "").includes(etag ?? "");
  return amend(request, response, isEncodable && !holdsStrong ? weaken : vary);
}

function markEncoded(headers: HeaderEditor, encoding: Encoding): void {
  weaken(headers);
  for (const name of OF_PLAIN_BYTES) headers.delete(name);
  headers.set("content-encoding", encoding);
}

function weaken(headers: HeaderEditor): void {
  vary(headers);
  const etag = headers.get("etag");
  if (etag?.startsWith('"')) headers.set("etag", `W/${etag}`);
}

function vary(headers: HeaderEditor): void {
  addVary(headers, "Accept-Encoding");
}

/** Returns the body's length in bytes, which is exact only below `enough`. That saves encoding a long text. */
function byteLengthUpTo(body: string | Uint8Array, enough: number): number {
  const isClear = typeof body !== "string" || body.length >= enough || body.length * 3 < enough;
  return isClear ? body.length : new TextEncoder().encode(body).length;
}
