// Each runtime's own `formData()` reads some clients' forms wrongly, and in its own way.
import { type MultipartPart, parseMultipart } from "@remix-run/multipart-parser";
import type { Entry } from "../../../url/fields.ts";
import { BodyError } from "./error.ts";
import { decode, formCharset, parameterOf } from "./text.ts";

/** The body has passed the controller's limits already. */
const UNLIMITED = { maxFileSize: Infinity, maxParts: Infinity, maxTotalSize: Infinity };

interface Field {
  readonly name: string;
  readonly part: MultipartPart;
}

/** The fields of a multipart form. With `most`, the form was cut off, and this gives up to so many from before the cut. */
export function multipartEntries(bytes: Uint8Array, boundary: string, charset: string, most?: number): Entry[] {
  const fields: Field[] = [];
  // A body that was kept in a file may end in any line break.
  const end = bytes.findLastIndex((byte) => byte > 32) + 1;
  try {
    if (end === 0) throw new Error("It is empty");
    for (const part of parseMultipart(bytes.subarray(0, end), { boundary, ...UNLIMITED })) {
      if (fields.push({ name: nameOf(part), part }) === most) break;
    }
  } catch (error) {
    const damage = new BodyError(400, `the multipart form is incomplete or damaged (${(error as Error).message})`);
    if (most === undefined) throw damage;
  }
  const label = fields.find(({ name }) => name === "_charset_")?.part.bytes.subarray(0, 40);
  const named = label && formCharset(String.fromCharCode(...label));
  return fields.map(({ name, part }) => [name, contentOf(part, named ?? charset)]);
}

function nameOf(part: MultipartPart): string {
  const name = parameterOf(part.headers["content-disposition"] ?? "", "name");
  if (name === undefined) throw new Error("A part has no name");
  return unescapeName(name);
}

function contentOf(part: MultipartPart, charset: string): string | File {
  const { "content-disposition": disposition = "", "content-type": type } = part.headers;
  const filename = filenameOf(part, disposition);
  if (filename === undefined) return decode(part.bytes, parameterOf(type ?? "", "charset") ?? charset, true);
  const content = part.content as Uint8Array<ArrayBuffer>[];
  return new File(content, withoutFolders(unescapeName(filename)), { type: type ?? "text/plain" });
}

function filenameOf(part: MultipartPart, disposition: string): string | undefined {
  const [charset, , encoded] = parameterOf(disposition, "filename*")?.split("'") ?? [];
  // The parser would write a warning to the console for a charset that it does not know.
  return charset && formCharset(charset) ? part.filename : (parameterOf(disposition, "filename") ?? encoded);
}

/** Browsers escape these three in a name, and nothing else. */
function unescapeName(name: string): string {
  return name.replace(/%(?:0A|0D|22)/g, decodeURIComponent);
}

/** The last part of a path of Unix or of Windows (RFC 7578, section 4.2). A name that means a folder gives none. */
function withoutFolders(path: string): string {
  const name = path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);
  return name === "." || name === ".." ? "" : name;
}
