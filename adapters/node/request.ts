import type { IncomingMessage } from "node:http";

/** The headers of a Node request as a `Request` has them, with any change that the host's middleware has made. */
export function headerEntries(incoming: IncomingMessage): [string, string][] {
  const { headers } = incoming;
  const entries: [string, string][] = [];
  for (const name in headers) {
    const value = headers[name];
    if (value === undefined || isAboutTransport(name, incoming)) continue;
    if (Array.isArray(value)) for (const item of value) entries.push([name, item]);
    else entries.push([name, value]);
  }
  return entries;
}

/** The server has acted on these already, and `fetch` refuses a request that has one. */
function isAboutTransport(name: string, incoming: IncomingMessage): boolean {
  switch (name) {
    case "transfer-encoding":
    case "keep-alive":
    case "expect":
      return true;
    case "content-length":
      return !mayHaveBody(incoming) && incoming.headers[name] !== "0";
    case "upgrade":
      return !asksForWebSocket(incoming);
    case "connection":
      return !asksForWebSocket(incoming) && !/^(?:keep-alive|close)$/i.test(incoming.headers.connection ?? "");
    default:
      return name.startsWith(":");
  }
}

export function asksForWebSocket({ method, headers }: IncomingMessage): boolean {
  return method === "GET" && headers.upgrade?.toLowerCase() === "websocket";
}

/** Whether a Node request has a body that a `Request` can hold. */
export function carriesBody(incoming: IncomingMessage): boolean {
  const { headers, httpVersionMajor } = incoming;
  if (!mayHaveBody(incoming) || headers["content-length"] === "0") return false;
  return httpVersionMajor === 2 || "transfer-encoding" in headers || "content-length" in headers;
}

function mayHaveBody({ method }: IncomingMessage): boolean {
  return method !== "GET" && method !== "HEAD" && method !== "TRACE";
}
