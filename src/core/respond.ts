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
  const { visit } = stateOf(request);
  const response = visit.host.respond(body, status, headers);
  // An action may keep a response that has no body, and send it again.
  if (body !== null) visit.latest = response;
  return response;
}

export function respondWithPlainText(request: Request, text: string, status: number): Response {
  return hostResponse(request, text, status, { "content-type": PLAIN_TEXT });
}

/** Makes a response with a text body. The answer to HEAD has only the text's length. */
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
  const { visit } = stateOf(request);
  visit.latest = visit.host.amend(response, change);
  return visit.latest;
}

/**
 * Works like `amend`, but makes no copy of a response that our layers have just made. The action that asked for that
 * response may have kept its headers, so this is not for adding one that belongs to one visitor, such as a cookie.
 */
export function amendLatest(request: Request, response: Response, change: (headers: HeaderEditor) => void): Response {
  const { latest, host } = stateOf(request).visit;
  if (response !== latest) return amend(request, response, change);
  change(host.editorOf?.(response) ?? response.headers);
  return response;
}

/** Works like `amend`, but gives the copy another body, as the original's has been read. */
export function withBody(
  request: Request,
  response: Response,
  body: BodyInit | null,
  change: (headers: HeaderEditor) => void,
): Response {
  return stateOf(request).visit.host.replaceBody(response, body, change);
}

/** Returns a response's headers for reading, without building a `Headers`. Give it names in lower case. */
export function headersOf(request: Request, response: Response): HeaderReader {
  return stateOf(request).visit.host.editorOf?.(response) ?? response.headers;
}

/** Returns a body's text or bytes without making a stream, or `undefined` if the host does not have them in memory. */
export function wholeBodyOf(request: Request, response: Response): WholeBody | undefined {
  return stateOf(request).visit.host.wholeBodyOf(response);
}
