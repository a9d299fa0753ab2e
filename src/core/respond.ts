import {
  type HeaderEditor,
  type HeaderReader,
  type HeaderRecord,
  hasNoBody,
  PLAIN_TEXT,
  type WholeBody,
} from "../http/response.ts";
import { stateOf } from "./visit.ts";

/** A response of the kind that this request's server sends fastest. */
export function hostResponse(request: Request, body: BodyInit | null, status: number, headers: HeaderRecord): Response {
  return stateOf(request).visit.host.respond(body, status, headers);
}

export function respondWithPlainText(request: Request, text: string, status: number): Response {
  return hostResponse(request, text, status, { "content-type": PLAIN_TEXT });
}

/** A response with a text body, which HEAD gets as a length alone. */
export function respondWithText(request: Request, text: string, status: number, headers: HeaderRecord): Response {
  if (hasNoBody(status)) return hostResponse(request, null, status, headers);
  if (request.method !== "HEAD") return hostResponse(request, text, status, headers);
  headers["content-length"] = String(new TextEncoder().encode(text).length);
  return hostResponse(request, null, status, headers);
}

/**
 * A copy of a response, with changed headers. The original is never changed: its maker may give the same object,
 * or its headers, to the next visitor.
 */
export function amend(request: Request, response: Response, change: (headers: HeaderEditor) => void): Response {
  return stateOf(request).visit.host.amend(response, change);
}

/** Like `amend`, with another body in the place of one that has been read. */
export function withBody(
  request: Request,
  response: Response,
  body: BodyInit | null,
  change: (headers: HeaderEditor) => void,
): Response {
  return stateOf(request).visit.host.replaceBody(response, body, change);
}

/** Saves building a `Headers` in order to read one. Names are given in lower case. */
export function headersOf(request: Request, response: Response): HeaderReader {
  return stateOf(request).visit.host.headersOf?.(response) ?? response.headers;
}

/** Saves making a stream of a body that is in memory. Gives nothing where the host does not know it to be. */
export function wholeBodyOf(request: Request, response: Response): WholeBody | undefined {
  return stateOf(request).visit.host.wholeBodyOf(response);
}
