export function isGetOrHead({ method }: Pick<Request, "method">): boolean {
  return method === "GET" || method === "HEAD";
}

type BodyHolder = Pick<Request, "body" | "bodyUsed">;

/** Whether a body has been read, or a reader holds it. No other `Request` can take such a body. */
function isBodySpent({ body, bodyUsed }: BodyHolder): boolean {
  return bodyUsed || body?.locked === true;
}

/**
 * Builds a request around another's body. The constructor refuses one that is spent, so then it gets a locked
 * stand-in, which gives a second reader an error and not an empty body.
 */
export function withBodyOf(holder: BodyHolder, build: (body: BodyInit | null) => Request): Request {
  if (!isBodySpent(holder)) return build(holder.body);
  const request = build(new Uint8Array(1));
  request.body?.getReader();
  return Object.defineProperties(request, { body: { value: holder.body }, bodyUsed: { get: () => holder.bodyUsed } });
}

/** The same request for another URL. It has headers of its own, and shares the body. */
export function copyRequest(request: Request, url: string): Request {
  if (!isBodySpent(request)) return new Request(url, request);
  const { method, headers, signal } = request;
  return withBodyOf(request, (body) => new Request(url, { method, headers, signal, body }));
}

/** Whether a copy of a request still has the original's headers and body. */
export function isUnchangedCopy(copy: Request, original: Request): boolean {
  if (!isGetOrHead(copy) && copy.body !== original.body) return false;
  return copy.headers === original.headers || [...copy.headers].join("\n") === [...original.headers].join("\n");
}
