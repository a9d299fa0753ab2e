import { onDeno } from "../base/runtime.ts";
import { Stamp } from "../base/stamp.ts";
import { release } from "./body.ts";

/** Header names in lower case. A function that is given one may keep and change it. */
export type HeaderRecord = Record<string, string>;

/** The part of `Headers` with which our layers change a response. Names are given in lower case. */
export type HeaderEditor = Pick<Headers, "get" | "has" | "set" | "append" | "delete" | "getSetCookie">;

export type HeaderReader = Pick<Headers, "get" | "has"> & Iterable<[string, string]>;

export type WholeBody = string | Uint8Array | null;

export function isWholeBody(body: unknown): body is WholeBody {
  return body === null || typeof body === "string" || body instanceof Uint8Array;
}

/**
 * Tells whether a value is a `Response`, by its shape. `instanceof` would miss those of the undici package, and every earlier one
 * once a package has replaced the global class.
 *
 * @example
 * try { await work(); } catch (thrown) { if (isResponse(thrown)) return thrown; throw thrown; }
 */
export function isResponse(value: unknown): value is Response {
  if (typeof value !== "object" || value === null) return false;
  const candidate = value as Partial<Response>;
  // The errors of HTTP clients have a status and headers too, but no body to read.
  return typeof candidate.status === "number" && typeof candidate.arrayBuffer === "function" && "headers" in candidate;
}

/** Text of more than this many characters takes longer to copy than its headers take to set one by one. */
const LONG_TEXT = 1024;

export function createResponse(body: BodyInit | null, status: number, headers: HeaderRecord): Response {
  // Given headers, Deno's constructor makes a copy of the text for its server, and drops it once they are read.
  if (onDeno && status === 200 && typeof body === "string" && body.length > LONG_TEXT) {
    const response = new Response(body);
    for (const name in headers) response.headers.set(name, headers[name] ?? "");
    return response;
  }
  if (!headers["content-encoding"]) return new Response(body, { status, headers });
  // Workers would otherwise compress a body that is compressed already.
  return new Response(body, { status, headers, encodeBody: "manual" } as ResponseInit);
}

export const PLAIN_TEXT = "text/plain; charset=utf-8";

export function plainText(status: number, text: string): Response {
  return createResponse(text, status, { "content-type": PLAIN_TEXT });
}

export function malformedPath(): Response {
  return plainText(400, "Bad Request: the path is not percent-encoded UTF-8, or holds a NUL.");
}

export function hasNoBody(status: number): boolean {
  return status === 204 || status === 205 || status === 304;
}

/** Releases whatever feeds a response that will not be sent. */
export function discard(response: Response): void {
  release(response.body);
}

export function isEventStream(headers: Pick<HeaderReader, "get">): boolean {
  return /^text\/event-stream\b/i.test(headers.get("content-type") ?? "");
}

/** Throws, and discards the response, if a header holds a character that `Headers` takes and HTTP does not. */
export function checkHeaders(response: Response): void {
  // On Deno this takes a third of the time of an iterator.
  response.headers.forEach((value, name) => {
    if (!/[^\t -~\x80-\xff]/.test(value)) return;
    discard(response);
    throw new TypeError(`The header ${name} holds a control character, which HTTP cannot send. Percent-encode it.`);
  });
}

export function checkUnread({ bodyUsed }: Response): void {
  if (!bodyUsed) return;
  throw new TypeError("The response's body has been read already. Make a new Response for each request, or clone it.");
}

/** Has a stream refer to the response that it came in, through a private field. A `WeakMap` would be slower. */
class OwnedBody extends Stamp {
  #owner: Response | undefined;

  static tie(body: object, owner: Response): void {
    (#owner in body ? body : new OwnedBody(body)).#owner ??= owner;
  }
}

/** A response's body, for use in another. Node cancels an unread body once the response that it came in is collected. */
export function borrowBody(response: Response): Response["body"] {
  const { body } = response;
  if (body) OwnedBody.tie(body, response);
  return body;
}

/**
 * A response with the same status, headers and body, whose headers are its own and can be changed. A caller that knows
 * what the body was made from gives that as `source`, which leaves the body untouched.
 */
export function copyResponse(response: Response, source?: BodyInit | null): Response {
  if (source === undefined) checkUnread(response);
  // Headers come first, as Bun forgets a content type that it inferred once the body has been touched.
  const { headers, status } = response;
  // node-fetch gives even a 204 a body.
  const body = source !== undefined ? source : hasNoBody(status) ? null : borrowBody(response);
  // Deno's handshake works only as the very object that Deno made, and belongs to one visitor anyway.
  if (status === 101 && onDeno) return response;
  // Workers copies hidden options, such as `encodeBody`, only when the second argument is a response.
  const copy = new Response(body, response);
  // The class that @hono/node-server makes global keeps the very `Headers` that it is given.
  if (copy.headers !== headers) return copy;
  return new Response(body, { status, statusText: response.statusText, headers: [...headers] });
}

export function copyWithBody(
  response: Response,
  body: BodyInit | null,
  change: (headers: HeaderEditor) => void,
): Response {
  const headers = new Headers([...response.headers]);
  change(headers);
  return new Response(body, { status: response.status, statusText: response.statusText, headers });
}

/**
 * Adds a name, or a list of them, to `Vary`, and keeps the names that are there.
 *
 * @example
 * withHeaders(request, next, (headers) => addVary(headers, "Origin"));
 */
export function addVary(headers: Pick<HeaderEditor, "get" | "set">, names: string): void {
  const vary = headers.get("vary");
  headers.set("vary", vary ? joinVary(vary, names) : names);
}

export function joinVary(earlier: string, later: string): string {
  const lower = earlier.toLowerCase();
  // One new name is the common case, which needs no parsing.
  if (!later.includes(",") && !lower.includes(later.toLowerCase()) && !lower.includes("*"))
    return `${earlier}, ${later}`;
  const named = new Set(splitList(lower));
  if (named.has("*")) return earlier;
  let joined = earlier;
  for (const name of splitList(later)) {
    if (!name || named.has(name.toLowerCase())) continue;
    named.add(name.toLowerCase());
    joined += `, ${name}`;
  }
  return joined;
}

/** Copies headers over others. Cookies and `Vary` add up; any other name is replaced. */
export function mergeHeaders(target: HeaderEditor, source: Iterable<[string, string]>): void {
  for (const [name, value] of source) {
    if (name === "set-cookie") target.append(name, value);
    else if (name === "vary") addVary(target, value);
    else target.set(name, value);
  }
}

/** The items of a header that is a list. */
export function splitList(list: string): string[] {
  return list.split(",").map((item) => item.trim());
}
