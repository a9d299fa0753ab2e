import { FAILURE } from "../../src/core/failure.ts";
import { amend } from "../../src/core/respond.ts";
import { addVary } from "../../src/http/response.ts";

/** A response whose body is already in its `Content-Encoding`. Workers would otherwise compress it again. */
export function encodedResponse(body: BodyInit | null, init: ResponseInit): Response {
  return new Response(body, { ...init, encodeBody: "manual" } as ResponseInit);
}

/** A copy with the headers that a host set before it asked us. The response's own win; cookies and `Vary` add up. */
export function withEarlierHeaders(
  request: Request,
  response: Response,
  earlier: readonly (readonly [string, string])[],
  edit: typeof amend = amend,
): Response {
  return edit(request, response, (headers) => {
    if (earlier.length === 0) return;
    const own = headers.getSetCookie();
    const cookies: string[] = [];
    for (const [name, value] of earlier) {
      if (name === "set-cookie") cookies.push(value);
      else if (name === "vary") addVary(headers, value);
      else if (!describesBytes(name) && !headers.has(name)) headers.set(name, value);
    }
    // Of two cookies with one name a browser keeps the later, which must be the response's.
    headers.delete("set-cookie");
    for (const cookie of new Set([...cookies, ...own])) headers.append("set-cookie", cookie);
  });
}

/** The headers that layers have put on the 500 for an error, which a host that answers the error itself should send too. */
export function failureHeaders(request: Request, error: unknown): [string, string][] {
  const failure = FAILURE.get(request);
  if (!failure || failure.error !== error) return [];
  return [...failure.response.headers].filter(([name]) => name !== "content-type" && !describesBytes(name));
}

/** Whether a header is true only of the very body that it was set for. */
export function describesBytes(name: string): boolean {
  return name === "content-length" || name === "content-encoding";
}
