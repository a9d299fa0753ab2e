/** Header names in lower case. Whoever is handed one owns it. */
export type HeaderRecord = Record<string, string>;

let make = (body: BodyInit | null, status: number, headers: HeaderRecord): Response =>
  // Workers would otherwise compress a body that is compressed already.
  new Response(body, { status, headers, encodeBody: headers["content-encoding"] && "manual" } as ResponseInit);

let copyCheaply = (_response: Response): Response | undefined => undefined;

/** Lets a server that has a cheaper kind of response supply it, and a way to copy one. */
export function useResponseMaker(maker: typeof make, copier: typeof copyCheaply): void {
  make = maker;
  copyCheaply = copier;
}

/** Every response that our layers make comes from here. */
export function respond(body: BodyInit | null, status: number, headers: HeaderRecord): Response {
  return make(body, status, headers);
}

export function plainText(status: number, text: string): Response {
  return respond(text, status, { "content-type": "text/plain; charset=utf-8" });
}

/** A response with a text body, which HEAD gets as a length alone. */
export function respondWithText(request: Request, text: string, status: number, headers: HeaderRecord): Response {
  if (hasNoBody(status)) return respond(null, status, headers);
  if (request.method !== "HEAD") return respond(text, status, headers);
  headers["content-length"] = String(new TextEncoder().encode(text).length);
  return respond(null, status, headers);
}

export function malformedPath(): Response {
  return plainText(400, "Bad Request: the path is not percent-encoded UTF-8, or holds a NUL.");
}

export function hasNoBody(status: number): boolean {
  return status === 204 || status === 205 || status === 304;
}

export function isRead({ method }: Request): boolean {
  return method === "GET" || method === "HEAD";
}

/** Releases whatever feeds a response that will not be sent. */
export function discard(response: Response): void {
  response.body?.cancel().catch(() => {});
}

/** A response with the same status, headers and body, whose headers are its own and can be changed. */
export function copyResponse(response: Response): Response {
  return copyCheaply(response) ?? new Response(response.body, response);
}

/** Changes a response's headers, or a copy's when they are immutable, as those of `fetch` and `Response.redirect` are. */
export function amend(response: Response, change: (headers: Headers) => void): Response {
  try {
    change(response.headers);
    return response;
  } catch {
    const copy = copyResponse(response);
    change(copy.headers);
    return copy;
  }
}

/** Adds a name to `Vary` and keeps the names that are there. */
export function addVary(headers: Headers, name: string): void {
  const vary = headers.get("vary");
  if (!vary) headers.set("vary", name);
  else if (!listHas(vary, name) && !listHas(vary, "*")) headers.set("vary", `${vary}, ${name}`);
}

/** Copies headers over others. Cookies and `Vary` add up; any other name is replaced. */
export function mergeHeaders(target: Headers, source: Headers): void {
  for (const [name, value] of source) {
    if (name === "set-cookie") target.append(name, value);
    else if (name === "vary") for (const item of value.split(",")) addVary(target, item.trim());
    else target.set(name, value);
  }
}

function listHas(list: string, item: string): boolean {
  const lower = list.toLowerCase();
  const wanted = item.toLowerCase();
  return lower.includes(wanted) && lower.split(",").some((each) => each.trim() === wanted);
}
