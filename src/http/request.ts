export function isGetOrHead({ method }: Pick<Request, "method">): boolean {
  return method === "GET" || method === "HEAD";
}

/** Whether a request's body has been read, or a reader holds it. No other `Request` can take such a body. */
export function isBodySpent(request: Request): boolean {
  return request.bodyUsed || request.body?.locked === true;
}

/** Builds a request whose body counts as read, so that a second reader gets an error and not an empty body. */
export function withSpentBody(build: (body: BodyInit) => Request): Request {
  const request = build(new Uint8Array(1));
  request.arrayBuffer().catch(() => {});
  return request;
}

/** The same request for another URL. It has headers of its own, and shares the body. */
export function copyRequest(request: Request, url: string): Request {
  if (!isBodySpent(request)) return new Request(url, request);
  const { method, headers, signal } = request;
  return withSpentBody((body) => new Request(url, { method, headers, signal, body }));
}

/** Whether a copy of a request still has the original's headers and body. */
export function isUnchangedCopy(copy: Request, original: Request): boolean {
  if (!isGetOrHead(copy) && copy.body !== original.body) return false;
  return copy.headers === original.headers || [...copy.headers].join("\n") === [...original.headers].join("\n");
}
