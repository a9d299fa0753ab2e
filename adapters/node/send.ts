import type { ServerResponse } from "node:http";
import { addVary, discard } from "../../src/http/response.ts";
import { describesBytes, isHopByHop } from "../message/headers.ts";

/** HTTP/2's response has the same members, as far as we use them. */
export type NodeResponse = ServerResponse;

/** Sets a response's headers over those that the host set earlier. Cookies and `Vary` add up. */
export function setHeaders(headers: Headers, outgoing: NodeResponse): void {
  // HTTP/2 forbids the headers that are about a connection.
  const connection = headers.get("connection");
  const http2 = outgoing.req.httpVersionMajor === 2;
  for (const [name, value] of headers) {
    if (name === "transfer-encoding" || (http2 && isHopByHop(name, connection))) continue;
    const earlier = outgoing.getHeader(name);
    if (name === "set-cookie") outgoing.setHeader(name, [earlier ?? [], value].flat().map(String));
    else outgoing.setHeader(name, name === "vary" && earlier ? joinVary(String(earlier), value) : value);
  }
}

/** Writes a response at the client's pace. When its body fails this rejects, and the caller breaks the connection. */
export async function send(response: Response, outgoing: NodeResponse): Promise<void> {
  if (hasClosed(outgoing)) return discard(response);
  for (const name of outgoing.getHeaderNames()) if (describesBytes(name)) outgoing.removeHeader(name);
  outgoing.statusCode = response.status;
  setHeaders(response.headers, outgoing);
  if (response.body) await pump(response.body.getReader(), outgoing);
  else outgoing.end();
}

async function pump(reader: ReadableStreamDefaultReader<Uint8Array>, outgoing: NodeResponse): Promise<void> {
  const cancel = (): void => void reader.cancel().catch(() => {});
  let resume: (() => void) | undefined;
  const wake = (): void => resume?.();
  outgoing.on("drain", wake);
  outgoing.on("close", cancel).on("close", wake);

  // The first chunk waits one turn for the end, so that a body in one piece is sent with its length.
  let held: Uint8Array | undefined;
  let streaming = false;
  const startStreaming = (): void => {
    if (streaming || hasClosed(outgoing)) return;
    streaming = true;
    if (held) outgoing.write(held);
    else outgoing.flushHeaders();
    held = undefined;
  };
  const turn = setImmediate(startStreaming);

  try {
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      if (!streaming && !held) held = chunk.value;
      else {
        startStreaming();
        const full = outgoing.write(chunk.value) === false;
        if (full && !hasClosed(outgoing)) await new Promise<void>((resolve) => (resume = resolve));
      }
    }
    if (held && !hasClosed(outgoing)) outgoing.setHeader("content-length", held.length);
    outgoing.end(held);
  } catch (error) {
    cancel();
    throw error;
  } finally {
    clearImmediate(turn);
  }
}

export function hasClosed(outgoing: NodeResponse): boolean {
  return outgoing.destroyed || (outgoing as { stream?: { destroyed: boolean } }).stream?.destroyed === true;
}

function joinVary(earlier: string, later: string): string {
  const headers = new Headers({ vary: earlier });
  for (const name of later.split(",")) addVary(headers, name.trim());
  return headers.get("vary") ?? later;
}
