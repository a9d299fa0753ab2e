import type { IncomingMessage } from "node:http";
import { hasClosed, type NodeResponse } from "./send.ts";

/** The headers of a Node request, with any change that the host's middleware has made to them. */
export function headersOf(incoming: IncomingMessage): Headers {
  const headers = new Headers();
  for (const [name, value = []] of Object.entries(incoming.headers)) {
    if (!name.startsWith(":")) for (const item of [value].flat()) headers.append(name, item);
  }
  return headers;
}

/** Whether a Node request has a body that a `Request` can hold. */
export function carriesBody({ method, headers, httpVersionMajor }: IncomingMessage): boolean {
  if (method === "GET" || method === "HEAD" || headers["content-length"] === "0") return false;
  return httpVersionMajor === 2 || "transfer-encoding" in headers || "content-length" in headers;
}

/** A `Request` of the runtime's own, whose signal aborts when the client leaves before its answer is sent. */
export function nativeRequest(
  url: string,
  incoming: IncomingMessage,
  outgoing: NodeResponse,
  { headers, body }: { headers: Headers; body: BodyInit | null },
): Request {
  const controller = new AbortController();
  const init = { method: incoming.method, headers, body, signal: controller.signal, duplex: "half" };
  const request = new Request(url, init);
  const check = (): void => {
    // Node forwards an abort only to a request that is still referred to, so this closure must name it.
    if (!request.signal.aborted && (!outgoing.writableFinished || incoming.aborted)) controller.abort();
  };
  if (hasClosed(outgoing)) check();
  else outgoing.once("close", check);
  return request;
}
