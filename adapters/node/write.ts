import type { ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { reportLateFailure } from "../../src/core/failure.ts";
import { bytesOf } from "../../src/http/body.ts";
import { endToEnd } from "../../src/http/hop-by-hop.ts";
import { checkUnread, discard, joinVary, PLAIN_TEXT } from "../../src/http/response.ts";
import { describesBytes } from "../message/headers.ts";
import { withoutStaleEncoding } from "./decoded.ts";
import { LengthCheck } from "./length-check.ts";

/** HTTP/2's response has the same members, as far as we use them. */
export type NodeResponse = ServerResponse;

/** Whether a header describes a connection, and so is left to our server. A fetched response has those of its upstream. */
export function isConnectionHeader(name: string, value: string): boolean {
  if (name === "connection") return value.toLowerCase() === "keep-alive";
  return name === "transfer-encoding" || name === "keep-alive" || name === "trailer";
}

/** Sets a response's headers over those that the host set earlier. Cookies and `Vary` add up. */
export function setHeaders(headers: Iterable<[string, string]>, outgoing: NodeResponse): void {
  const cookies: string[] = [];
  // HTTP/2 forbids the headers that are about a connection.
  for (const [name, value] of outgoing.req.httpVersionMajor === 2 ? endToEnd(headers) : headers) {
    if (isConnectionHeader(name, value)) continue;
    const earlier = outgoing.getHeader(name);
    if (name === "set-cookie") cookies.push(value);
    else outgoing.setHeader(name, name === "vary" && earlier ? joinVary(String(earlier), value) : value);
  }
  if (cookies.length === 0) return;
  outgoing.setHeader("set-cookie", [outgoing.getHeader("set-cookie") ?? [], cookies].flat().map(String));
}

/** Sends a response. If that fails, it reports why, and answers 500 or, once the head is out, breaks the connection. */
export function writeOrFail(response: Response, request: Request, outgoing: NodeResponse): Promise<void> {
  return writeResponse(response, outgoing).catch((error: unknown) => sendFailure(error, request, outgoing, outgoing));
}

/** The methods that send a whole answer. */
export type Sender = Pick<NodeResponse, "writeHead" | "end">;

export function sendFailure(error: unknown, request: Request, outgoing: NodeResponse, sender: Sender): void {
  reportLateFailure(request, error);
  if (outgoing.headersSent) {
    breakOff(outgoing, error);
    return;
  }
  for (const name of outgoing.getHeaderNames()) outgoing.removeHeader(name);
  const text = "Internal Server Error";
  if (outgoing.req.httpVersionMajor !== 2) outgoing.statusMessage = text;
  sender.writeHead(500, { "content-type": PLAIN_TEXT, "content-length": text.length });
  sender.end(text);
}

/** Ends a response that has begun, in a way that tells the client that it is not whole. */
export function breakOff(outgoing: NodeResponse, cause?: unknown): void {
  // Node 26 leaves the connection open if a pipelined response is destroyed while it waits for its turn.
  if (outgoing.socket === null) outgoing.once("socket", (socket) => setImmediate(() => socket.destroy()));
  // In HTTP/1.0 a body ends where the connection does, so only a reset shows the failure.
  else if (outgoing.req.httpVersion === "1.0") reset(outgoing.socket);
  // Without an error, HTTP/2 would end the stream with NO_ERROR.
  outgoing.destroy(new Error("The response was broken off.", { cause }));
}

function reset(socket: Socket): void {
  try {
    socket.resetAndDestroy();
  } catch {
    // Only plain TCP can be reset. A client of TLS sees that the closing alert is missing.
  }
}

/** Writes a response at the client's pace. When its body fails this rejects, and the caller breaks the connection. */
export async function writeResponse(given: Response, outgoing: NodeResponse): Promise<void> {
  // By this header a Hono handler says that it writes to `c.env.outgoing` itself.
  if (given.headers.has("x-hono-already-sent")) return;
  checkUnread(given);
  const response = given.headers.has("content-encoding") ? await withoutStaleEncoding(given) : given;
  if (hasClosed(outgoing) || outgoing.headersSent) return discard(response);
  const { status, headers, body } = response;
  try {
    for (const name of outgoing.getHeaderNames()) if (describesBytes(name)) outgoing.removeHeader(name);
    outgoing.statusCode = status;
    setHeaders(headers, outgoing);
  } catch (error) {
    discard(response);
    throw error;
  }
  if (body) await pump(body.getReader(), outgoing, headers.get("content-length"));
  else endWith(undefined, outgoing);
}

/** Whether the answer's `Content-Length` counts bytes that are really sent. */
export function sendsBody(status: number, outgoing: NodeResponse): boolean {
  return status !== 204 && status !== 304 && outgoing.req.method !== "HEAD";
}

function endWith(body: Uint8Array | undefined, outgoing: NodeResponse): void {
  const { statusCode } = outgoing;
  if (sendsBody(statusCode, outgoing)) outgoing.setHeader("content-length", body?.length ?? 0);
  // Left to `end`, Node would spoil a Content-Disposition that is not ASCII.
  outgoing.writeHead(statusCode);
  outgoing.end(body);
}

async function pump(
  reader: ReadableStreamDefaultReader<Uint8Array>,
  outgoing: NodeResponse,
  announced: string | null,
): Promise<void> {
  const cancel = (): void => void reader.cancel().catch(() => {});
  let resume: (() => void) | undefined;
  const wake = (): void => resume?.();

  // The first chunk waits one turn for the end, so that a body in one piece is sent with its true length.
  let held: Uint8Array | undefined;
  let streaming = false;
  const length = announced === null ? undefined : new LengthCheck(announced);
  const write = (chunk: Uint8Array): boolean => {
    const hasRoom = outgoing.write(length?.pass(chunk) ?? chunk);
    // Express's compression() adds this method, and holds chunks back until it is called.
    if (!length) (outgoing as { flush?(): void }).flush?.();
    return hasRoom;
  };
  const startStreaming = (): void => {
    if (streaming) return;
    streaming = true;
    if (hasClosed(outgoing)) {
      cancel();
      return;
    }
    outgoing.on("drain", wake).on("close", cancel).on("close", wake);
    outgoing.writeHead(outgoing.statusCode);
    if (held) write(held);
    else flushHead(outgoing);
  };
  let failure: { error: unknown } | undefined;
  const turn = setImmediate(() => {
    try {
      startStreaming();
    } catch (error) {
      failure = { error };
      cancel();
    }
  });

  try {
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      if (held) startStreaming();
      const bytes = bytesOf(chunk.value);
      if (!streaming) held = bytes;
      else if (write(bytes) === false && !hasClosed(outgoing)) await new Promise<void>((resolve) => (resume = resolve));
    }
    if (failure) throw failure.error;
    if (hasClosed(outgoing)) return;
    if (streaming) outgoing.end(length?.end());
    else endWith(held, outgoing);
  } catch (error) {
    cancel();
    throw error;
  } finally {
    clearImmediate(turn);
  }
}

function flushHead(outgoing: NodeResponse): void {
  // `flushHeaders` would write the head as UTF-8, and so spoil a header that is not ASCII.
  if (/[^\0-\x7f]/.test(Object.values(outgoing.getHeaders()).join())) outgoing.write("", "latin1");
  outgoing.flushHeaders();
}

export function hasClosed(outgoing: NodeResponse): boolean {
  return outgoing.destroyed || (outgoing as { stream?: { destroyed: boolean } }).stream?.destroyed === true;
}
