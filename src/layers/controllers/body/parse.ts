import { Slot } from "../../../core/visit.ts";
import { markedEncoding } from "../../../http/text.ts";
import type { Entry } from "../../../url/fields.ts";
import { BodyError } from "./error.ts";
import { type BodyLimits, fieldMeter, jsonDepthMeter, type Meter } from "./limits.ts";
import { multipartEntries } from "./multipart.ts";
import { readBytes } from "./read.ts";
import { decode, isUtf8, parameterOf } from "./text.ts";
import { parseUrlEncoded } from "./url-encoded.ts";

/** A body as JSON, or as the fields of a form. With `excess`, it is only the fields that came before a limit. */
export type Parsed = { readonly json: unknown } | { readonly entries: readonly Entry[]; readonly excess?: BodyError };

/** Kept because a body can be read only once. */
const PARSED = new Slot<Promise<Parsed>>();

/** Throws `BodyError`. With `wantsStart`, a multipart form that is too large gives the fields at its start. */
export function parseBody(request: Request, limits: BodyLimits, wantsStart = false): Promise<Parsed> {
  return PARSED.get(request) ?? PARSED.set(request, parse(request, limits, wantsStart));
}

async function parse(request: Request, limits: BodyLimits, wantsStart: boolean): Promise<Parsed> {
  const { size } = limits;
  const header = request.headers.get("content-type") ?? "";
  const type = (header.split(";", 1)[0] ?? "").trim().toLowerCase();
  const charset = parameterOf(header, "charset") || "utf-8";
  const encoding = request.headers.get("content-encoding");
  if (encoding && encoding.toLowerCase() !== "identity") {
    throw new BodyError(415, "send the body without a Content-Encoding");
  }

  if (/^application\/(?:.+\+)?json$/.test(type)) return { json: await parseJson(request, charset, limits) };
  if (type === "application/x-www-form-urlencoded") {
    return { entries: parseUrlEncoded(await readBytes(request, { size, meter: fieldMeter("&", 0, limits) }), charset) };
  }
  if (type === "multipart/form-data") {
    const boundary = parameterOf(header, "boundary");
    if (!boundary) throw new BodyError(400, "the Content-Type names no boundary");
    const meter = fieldMeter(`\r\n--${boundary}`, 1, limits);
    return readBytes(request, { size, meter, wantsStart }).then(
      (bytes) => ({ entries: [...multipartEntries(bytes, boundary, charset)] }),
      (error: unknown) => {
        if (!(error instanceof BodyError) || error.status !== 413 || !error.received) throw error;
        return { entries: wholeEntries(multipartEntries(error.received, boundary, charset), limits), excess: error };
      },
    );
  }

  const refusal = new BodyError(415, "send JSON, a URL-encoded form or a multipart form, with its Content-Type");
  if (type) throw refusal;
  const refuseAny: Meter = (chunk) => {
    if (chunk.length > 0) throw refusal;
  };
  await readBytes(request, { size, meter: refuseAny });
  return { entries: [] };
}

async function parseJson(request: Request, charset: string, limits: BodyLimits): Promise<unknown> {
  // The meter reads bytes as UTF-8, so it sees a body in any other encoding once that is decoded.
  const meter = jsonDepthMeter(limits);
  let isMetered: boolean | undefined;
  const meterUtf8: Meter = (chunk) => {
    isMetered ??= isUtf8(charset) && (chunk[0] ?? 0) < 0xfe;
    if (isMetered) meter(chunk);
  };
  const bytes = await readBytes(request, { size: limits.size, meter: meterUtf8 });
  const text = decode(bytes, markedEncoding(bytes) ?? charset);
  if (!isMetered) meter(new TextEncoder().encode(text));
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new BodyError(400, `the body is not JSON (${(error as Error).message})`);
  }
}

/** The fields before the place where a form was cut off. */
function wholeEntries(entries: Iterable<Entry>, { fields }: BodyLimits): Entry[] {
  const whole: Entry[] = [];
  try {
    for (const entry of entries) if (whole.push(entry) >= fields) break;
  } catch (error) {
    if (!(error instanceof BodyError)) throw error;
  }
  return whole;
}
