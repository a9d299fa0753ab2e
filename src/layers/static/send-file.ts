import type { Awaitable } from "../../base/awaitable.ts";
import { checkHeaderValue, checkNames, checkOption } from "../../base/options.ts";
import { notFound } from "../../core/app.ts";
import { CONTENTS, readPart } from "../../http/lazy-file.ts";
import type { HeaderRecord } from "../../http/response.ts";
import { escapeSegment } from "../../url/escape.ts";
import { respondWithFile } from "./send.ts";

/** The options of `sendFile`. */
export interface SendFileOptions {
  /** Makes the browser save the file under this name, which may be in any script. Default: none. */
  download?: string;
  /**
   * The `Content-Type` to send, even an unsafe one. Default: the file's own type, unless a browser could run that as a
   * page or a script.
   */
  type?: string;
  /** The `Cache-Control` to send. Default: `private, no-cache`, so that your guard is asked each time. */
  cacheControl?: string;
}

/** The types that a browser shows without running anything of the file's. SVG can hold scripts. */
const INERT =
  /^(?:image\/(?:a?png|jpeg|gif|webp|avif|bmp|heic|jxl)|(?:audio|video)\/[\w.-]+|application\/(?:pdf|json)|text\/(?:plain|csv))(?=;|$)/;

/**
 * Answers with a `File` or a `Blob`, with ranges and validators, or with 404 if there is none. A file that a visitor has
 * uploaded is safe to send: one that is not an image, a sound, a video, a PDF or plain text is sent as a download.
 *
 * @example
 * return sendFile(request, await uploads.open(attachment.key), { download: attachment.name });
 */
export function sendFile(request: Request, file: Blob | undefined, options: SendFileOptions = {}): Awaitable<Response> {
  checkNames(options, "sendFile", ["download", "type", "cacheControl"]);
  if (file === undefined) return notFound(request);
  checkOption(typeof file?.stream === "function", "sendFile", "give the request, and a File or a Blob. Await open().");
  const { download, type = inertType(file), cacheControl = "private, no-cache" } = options;
  checkOption(download === undefined || typeof download === "string", "sendFile", "download must be a file's name.");
  checkHeaderValue(type, "sendFile", "type");
  checkHeaderValue(cacheControl, "sendFile", "cacheControl");

  const headers: HeaderRecord = {
    "content-type": type || "application/octet-stream",
    "cache-control": cacheControl,
    "x-content-type-options": "nosniff",
  };
  const { name = "", lastModified: modified } = file as Partial<File>;
  if (download !== undefined || !type) headers["content-disposition"] = attachment(download ?? name);
  // A bare `Blob` has nothing that tells its versions apart, so it gets a random validator, which never matches again.
  const version = modified === undefined ? crypto.randomUUID() : `${file.size.toString(36)}-${modified.toString(36)}`;
  const etag = CONTENTS.get(file)?.etag ?? `"${version}"`;
  return respondWithFile(
    request,
    { path: name, size: file.size, modified, etag, read: (range) => readPart(file, range) },
    headers,
    true,
  );
}

function inertType({ type }: Blob): string {
  const inert = INERT.exec(type)?.[0] ?? "";
  return inert.startsWith("text/") ? `${inert}; charset=utf-8` : inert;
}

/** The header of RFC 6266, with a name in ASCII for the clients that read no other. */
function attachment(given: string): string {
  const name = given.replace(/[\p{Cc}\p{Bidi_Control}/\\]/gu, "_");
  if (!name) return "attachment";
  const plain = name.replace(/[^ !#$&-~]/gu, "_");
  const encoded = escapeSegment(name).replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
  return `attachment; filename="${plain}"${plain === name ? "" : `; filename*=UTF-8''${encoded}`}`;
}
