// Each runtime's own `formData()` reads some clients' forms wrongly, and in its own way.
import { type MultipartPart, parseMultipart } from "@remix-run/multipart-parser";
import type { Entry } from "../../../url/fields.ts";
import { BodyError } from "./error.ts";
import { decode, parameterOf } from "./text.ts";

/** The body has passed the controller's limits already. */
const UNLIMITED = { maxFileSize: Infinity, maxParts: Infinity, maxTotalSize: Infinity };

/** The fields of a multipart form, one by one, so that those before any damage can be had. */
export function* multipartEntries(bytes: Uint8Array, boundary: string, charset: string): Generator<Entry> {
  // A body that was kept in a file may end in any line break.
  const end = bytes.findLastIndex((byte) => byte > 32) + 1;
  try {
    if (end === 0) throw new Error("It is empty");
    for (const part of parseMultipart(bytes.subarray(0, end), { boundary, ...UNLIMITED })) yield entryOf(part, charset);
  } catch (error) {
    if (error instanceof BodyError) throw error;
    throw new BodyError(400, `the multipart form is incomplete or damaged (${(error as Error).message})`);
  }
}

function entryOf(part: MultipartPart, charset: string): Entry {
  const { "content-disposition": disposition = "", "content-type": type } = part.headers;
  const name = parameterOf(disposition, "name");
  if (name === undefined) throw new Error("A part has no name");
  const filename = parameterOf(disposition, "filename*") ? part.filename : parameterOf(disposition, "filename");
  if (filename === undefined)
    return [unescapeName(name), decode(part.bytes, parameterOf(type ?? "", "charset") ?? charset, true)];
  const content = part.content as Uint8Array<ArrayBuffer>[];
  return [unescapeName(name), new File(content, unescapeName(filename), { type: type ?? "text/plain" })];
}

/** Browsers escape these three in a name, and nothing else. */
function unescapeName(name: string): string {
  return name.replace(/%(?:0A|0D|22)/g, decodeURIComponent);
}
