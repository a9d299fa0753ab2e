import { bestOffer, weightOf } from "../../core/accept.ts";
import { type Awaitable, andThen } from "../../core/awaitable.ts";
import type { Encoding, StaticFile } from "../../core/files.ts";
import { type HeaderRecord, respond } from "../../core/response.ts";
import { allowsRange, checkPreconditions } from "./conditions.ts";
import { readRange } from "./range.ts";

const ENCODINGS: readonly Encoding[] = ["br", "gzip"];

/** Saves formatting a date on each request. */
const dates = new WeakMap<StaticFile, string>();

/** The precompressed form of a file that suits the request, or the file itself. Notes the choice in `headers`. */
export function chooseEncoding(request: Request, file: StaticFile, headers: HeaderRecord): StaticFile {
  const offers = ENCODINGS.filter((encoding) => file.encoded?.(encoding));
  if (offers.length === 0) return file;
  headers.vary = "Accept-Encoding";

  // Cloudflare replaces the header, and keeps the client's own beside the request.
  const { cf } = request as { cf?: { clientAcceptEncoding?: string } };
  const accepted = cf?.clientAcceptEncoding ?? request.headers.get("accept-encoding");
  const encoding = accepted && !request.headers.has("range") && bestOffer(accepted, offers);
  if (!encoding || weightOf(accepted, "identity") > weightOf(accepted, encoding)) return file;
  headers["content-encoding"] = encoding;
  return file.encoded?.(encoding) ?? file;
}

/** Answers a GET or HEAD with a file, a part of it, or what its preconditions call for. */
export function send(request: Request, file: StaticFile, headers: HeaderRecord): Awaitable<Response> {
  headers.etag = file.etag;
  const status = checkPreconditions(request.headers, file);
  if (status === 412) return respond(null, 412, {});
  if (status === 304) {
    const { "content-type": _type, "content-encoding": _encoding, ...validators } = headers;
    return respond(null, 304, validators);
  }

  const asked = request.method === "GET" && request.headers.get("range");
  const range = asked && allowsRange(request.headers, file) ? readRange(asked, file.size) : undefined;
  if (range === "unsatisfiable") return respond(null, 416, { "content-range": `bytes */${file.size}` });

  const part = range ?? { start: 0, end: file.size };
  if (file.modified !== undefined) headers["last-modified"] = lastModified(file, file.modified);
  if (range) headers["content-range"] = `bytes ${range.start}-${range.end - 1}/${file.size}`;
  headers["accept-ranges"] = "bytes";
  headers["content-length"] = String(part.end - part.start);
  if (request.method === "HEAD") return respond(null, 200, headers);
  return andThen(file.read(part, request), (body) => respond(body, range ? 206 : 200, headers));
}

function lastModified(file: StaticFile, modified: number): string {
  let date = dates.get(file);
  if (date === undefined) {
    date = new Date(modified).toUTCString();
    dates.set(file, date);
  }
  return date;
}
