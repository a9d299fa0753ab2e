import { type Awaitable, andThen } from "../../base/awaitable.ts";
import { onWorkerd } from "../../base/runtime.ts";
import { FINALIZER } from "../../core/app.ts";
import { hostResponse } from "../../core/respond.ts";
import { allowsRange, checkPreconditions } from "../../http/conditions.ts";
import { readRange } from "../../http/range.ts";
import type { HeaderRecord } from "../../http/response.ts";
import { acceptedEncodings } from "../compress/encodings.ts";
import { NOT_MODIFIED } from "../compress/not-modified.ts";
import type { Encoding, StaticFile } from "./files.ts";

/** Saves formatting a date on each request. */
const dates = new WeakMap<StaticFile, string>();

/** The precompressed form of a file that suits the request, or the file itself. Notes the choice in `headers`. */
export function chooseEncoding(request: Request, file: StaticFile, headers: HeaderRecord): StaticFile {
  if (!file.encoded?.("br") && !file.encoded?.("gzip")) return file;
  headers.vary = "Accept-Encoding";

  for (const encoding of acceptedEncodings(request)) {
    const encoded = file.encoded(encoding);
    if (!encoded || request.headers.has("range")) continue;
    headers["content-encoding"] = encoding;
    if (onWorkerd) FINALIZER.set(request, (response) => keptEncoded(response, encoded, encoding));
    return encoded;
  }
  return file;
}

/** Workers would compress the file again, if a layer has put its body in a new response without `encodeBody`. */
function keptEncoded(response: Response, file: StaticFile, encoding: Encoding): Response {
  const { status, statusText, headers, body } = response;
  const isOurs = headers.get("content-encoding") === encoding && (headers.get("etag") ?? file.etag).endsWith(file.etag);
  return isOurs ? new Response(body, { status, statusText, headers, encodeBody: "manual" } as ResponseInit) : response;
}

/**
 * Answers a GET or HEAD with a file, a part of it, or what its preconditions call for. The bytes of a source that is not
 * built in are copied, as it may fill the same buffer for the next visitor.
 */
export function respondWithFile(
  request: Request,
  file: StaticFile,
  headers: HeaderRecord,
  isBuiltIn: boolean,
): Awaitable<Response> {
  headers.etag = file.etag;
  const status = checkPreconditions(request.headers, file);
  if (status === 412) return hostResponse(request, null, 412, {});
  if (status === 304) {
    const { "content-type": type = "", "content-encoding": encoding, ...validators } = headers;
    NOT_MODIFIED.set(request, { etag: file.etag, type, size: file.size, isEncoded: encoding !== undefined });
    return hostResponse(request, null, 304, validators);
  }

  const asked = request.method === "GET" && request.headers.get("range");
  const range = asked && allowsRange(request.headers, file) ? readRange(asked, file.size) : undefined;
  if (range === "unsatisfiable") return hostResponse(request, null, 416, { "content-range": `bytes */${file.size}` });

  const part = range ?? { start: 0, end: file.size };
  if (file.modified !== undefined) headers["last-modified"] = lastModified(file, file.modified);
  if (range) headers["content-range"] = `bytes ${range.start}-${range.end - 1}/${file.size}`;
  headers["accept-ranges"] = "bytes";
  headers["content-length"] = String(part.end - part.start);
  if (request.method === "HEAD") return hostResponse(request, null, 200, headers);
  return andThen(file.read(part, request), (body) => {
    const own = !isBuiltIn && body instanceof Uint8Array ? new Uint8Array(body) : body;
    return hostResponse(request, own, range ? 206 : 200, headers);
  });
}

function lastModified(file: StaticFile, modified: number): string {
  let date = dates.get(file);
  if (date === undefined) {
    date = new Date(modified).toUTCString();
    dates.set(file, date);
  }
  return date;
}
