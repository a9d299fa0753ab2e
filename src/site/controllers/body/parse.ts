import { stateOf } from "../../../core/visit.ts";
import { markedEncoding } from "../../../http/text.ts";
import { SPOOL_FILES } from "../../../layers/uploads/spooling.ts";
import type { Entry } from "../../../url/fields.ts";
import { type ContentType, contentTypeOf } from "./content-type.ts";
import { BodyError } from "./error.ts";
import { fieldMeter, jsonDepthMeter, type Limits, type Meter } from "./limits.ts";
import { MultipartForm } from "./multipart.ts";
import { MultipartReader } from "./multipart-reader.ts";
import { readBytes, readChunks } from "./read.ts";
import { decode, isUtf8 } from "./text.ts";
import { parseUrlEncoded } from "./url-encoded.ts";

/** A body as JSON, or as the fields of a form. Each call of `json` gives data of its own. With `excess`, it is only the fields that came before a limit. */
export type Parsed =
  { readonly json: () => unknown } | { readonly entries: readonly Entry[]; readonly excess?: BodyError };

/** Throws `BodyError`. With `keepsPartial`, a multipart form that is too large gives the fields at its start. */
export function parseBody(request: Request, limits: Limits, keepsPartial = false): Promise<Parsed> {
  const state = stateOf(request);
  state.upload ??= {};
  state.upload.parsed ??= parse(request, limits, keepsPartial);
  return state.upload.parsed as Promise<Parsed>;
}

function parse(request: Request, limits: Limits, keepsPartial: boolean): Promise<Parsed> {
  const encoding = request.headers.get("content-encoding");
  if (encoding && encoding.toLowerCase() !== "identity") {
    return Promise.reject(new BodyError(415, "send the body without a Content-Encoding"));
  }
  const type = contentTypeOf(request);
  switch (type.kind) {
    case "json":
      return readJson(request, type, limits);
    case "url-encoded":
      return readUrlEncoded(request, type, limits);
    case "multipart":
      return readMultipart(request, type, limits, keepsPartial);
    default:
      return readEmpty(request, type, limits);
  }
}

async function readJson(request: Request, { charset }: ContentType, limits: Limits): Promise<Parsed> {
  // The meter reads bytes as UTF-8, so it sees a body in any other encoding once that is decoded.
  const meter = jsonDepthMeter(limits);
  let isMetered: boolean | undefined;
  const meterUtf8: Meter = (chunk) => {
    isMetered ??= isUtf8(charset) && (chunk[0] ?? 0) < 0xfe;
    if (isMetered) meter(chunk);
  };
  const bytes = await readBytes(request, limits.text, meterUtf8);
  const text = decode(bytes, markedEncoding(bytes) ?? charset);
  if (!isMetered) meter(new TextEncoder().encode(text));
  try {
    const unused = [JSON.parse(text)];
    return { json: () => (unused.length > 0 ? unused.pop() : JSON.parse(text)) };
  } catch (error) {
    throw new BodyError(400, `the body is not JSON (${(error as Error).message})`);
  }
}

async function readUrlEncoded(request: Request, { charset }: ContentType, limits: Limits): Promise<Parsed> {
  const bytes = await readBytes(request, limits.text, fieldMeter(limits));
  return { entries: parseUrlEncoded(bytes, charset) };
}

async function readMultipart(
  request: Request,
  { boundary, charset }: ContentType,
  limits: Limits,
  keepsPartial: boolean,
): Promise<Parsed> {
  if (!boundary) throw new BodyError(400, "the Content-Type names no boundary");
  const spoolFiles = SPOOL_FILES.get(request);
  const form = new MultipartForm(limits, spoolFiles);
  const reader = new MultipartReader(boundary, form);
  try {
    await readChunks(
      request,
      { size: limits.size, keepsPartial, wantsOwn: spoolFiles !== undefined },
      (chunk, isOwn) => {
        reader.write(chunk);
        return form.flush(isOwn);
      },
    );
    reader.end();
  } catch (error) {
    if (!keepsPartial || !(error instanceof BodyError) || error.status !== 413) throw error;
    return { entries: form.entries(charset, true), excess: error };
  }
  return { entries: form.entries(charset) };
}

/** A request with no type and no body is a form with no fields. Any other is refused. */
async function readEmpty(request: Request, { kind }: ContentType, { size }: Limits): Promise<Parsed> {
  const refusal = new BodyError(415, "send JSON, a URL-encoded form or a multipart form, with its Content-Type");
  if (kind !== "none") throw refusal;
  const refuseAny: Meter = (chunk) => {
    if (chunk.length > 0) throw refusal;
  };
  await readBytes(request, size, refuseAny);
  return { entries: [] };
}
