import { type Awaitable, andThen } from "../../base/awaitable.ts";
import { BoundedCache, LONGEST_CACHED_HEADER } from "../../base/cache.ts";
import { respond } from "../../core/respond.ts";
import { weightOf } from "../../http/accept.ts";
import type { HeaderRecord } from "../../http/response.ts";
import type { Encoding, StaticFile } from "../../site/files.ts";
import { allowsRange, checkPreconditions } from "./conditions.ts";
import { readRange } from "./range.ts";

const ENCODINGS: readonly Encoding[] = ["br", "gzip"];

const accepted = new BoundedCache<readonly Encoding[]>(64);

/** Saves formatting a date on each request. */
const dates = new WeakMap<StaticFile, string>();

/** The precompressed form of a file that suits the request, or the file itself. Notes the choice in `headers`. */
export function chooseEncoding(request: Request, file: StaticFile, headers: HeaderRecord): StaticFile {
  if (!file.encoded?.("br") && !file.encoded?.("gzip")) return file;
  headers.vary = "Accept-Encoding";

  // Cloudflare replaces the header, and keeps the client's own beside the request.
  const { cf } = request as { cf?: { clientAcceptEncoding?: string } };
  for (const encoding of acceptedEncodings(cf?.clientAcceptEncoding ?? request.headers.get("accept-encoding") ?? "")) {
    const encoded = file.encoded(encoding);
    if (!encoded || request.headers.has("range")) continue;
    headers["content-encoding"] = encoding;
    return encoded;
  }
  return file;
}

/** The encodings that a client likes no less than none, its favourite first. */
function acceptedEncodings(header: string): readonly Encoding[] {
  const known = accepted.get(header);
  if (known) return known;
  const least = Math.max(Number.MIN_VALUE, weightOf(header, "identity"));
  const liked = ENCODINGS.filter((encoding) => weightOf(header, encoding) >= least);
  liked.sort((first, second) => weightOf(header, second) - weightOf(header, first));
  return header.length > LONGEST_CACHED_HEADER ? liked : accepted.set(header, liked);
}

/** Answers a GET or HEAD with a file, a part of it, or what its preconditions call for. */
export function send(request: Request, file: StaticFile, headers: HeaderRecord): Awaitable<Response> {
  headers.etag = file.etag;
  const status = checkPreconditions(request.headers, file);
  if (status === 412) return respond(request, null, 412, {});
  if (status === 304) {
    const { "content-type": _type, "content-encoding": _encoding, ...validators } = headers;
    return respond(request, null, 304, validators);
  }

  const asked = request.method === "GET" && request.headers.get("range");
  const range = asked && allowsRange(request.headers, file) ? readRange(asked, file.size) : undefined;
  if (range === "unsatisfiable") return respond(request, null, 416, { "content-range": `bytes */${file.size}` });

  const part = range ?? { start: 0, end: file.size };
  if (file.modified !== undefined) headers["last-modified"] = lastModified(file, file.modified);
  if (range) headers["content-range"] = `bytes ${range.start}-${range.end - 1}/${file.size}`;
  headers["accept-ranges"] = "bytes";
  headers["content-length"] = String(part.end - part.start);
  if (request.method === "HEAD") return respond(request, null, 200, headers);
  return andThen(file.read(part, request), (body) => respond(request, body, range ? 206 : 200, headers));
}

function lastModified(file: StaticFile, modified: number): string {
  let date = dates.get(file);
  if (date === undefined) {
    date = new Date(modified).toUTCString();
    dates.set(file, date);
  }
  return date;
}
