import { addVary, amend } from "../../src/http/response.ts";

const HOP_BY_HOP = new Set([
  "connection",
  "keep-alive",
  "proxy-connection",
  "te",
  "trailer",
  "transfer-encoding",
  "upgrade",
]);

/** Whether a header, named in lower case, is about one connection only (RFC 9110, 7.6.1). */
export function isHopByHop(name: string, connection: string | null | undefined): boolean {
  if (HOP_BY_HOP.has(name)) return true;
  return !!connection && connection.split(",").some((token) => token.trim().toLowerCase() === name);
}

/** A response whose body is already in its `Content-Encoding`. Workers would otherwise compress it again. */
export function encodedResponse(body: BodyInit | null, init: ResponseInit): Response {
  return new Response(body, { ...init, encodeBody: "manual" } as ResponseInit);
}

/** Adds the headers that a host set before it asked us. The response's own win; cookies and `Vary` add up. */
export function withEarlierHeaders(response: Response, earlier: Iterable<readonly [string, string]>): Response {
  const entries = [...earlier];
  if (entries.length === 0) return response;

  return amend(response, (headers) => {
    const own = headers.getSetCookie();
    const cookies: string[] = [];
    for (const [name, value] of entries) {
      if (name === "set-cookie") cookies.push(value);
      else if (name === "vary") for (const item of value.split(",")) addVary(headers, item.trim());
      else if (!describesBytes(name) && !headers.has(name)) headers.set(name, value);
    }
    // Of two cookies with one name a browser keeps the later, which must be the response's.
    headers.delete("set-cookie");
    for (const cookie of new Set([...cookies, ...own])) headers.append("set-cookie", cookie);
  });
}

/** Whether a header is true only of the very body that it was set for. */
export function describesBytes(name: string): boolean {
  return name === "content-length" || name === "content-encoding";
}
