// Each runtime's own `formData()` reads some clients' forms wrongly, and in its own way.
import { ByteBuffer } from "../../../base/bytes.ts";
import type { ArrivingFile, SpoolFiles } from "../../../layers/uploads/spooling.ts";
import type { Entry } from "../../../url/fields.ts";
import { BodyError } from "./error.ts";
import type { Limits } from "./limits.ts";
import { damaged, type PartListener } from "./multipart-reader.ts";
import { decode, formCharset, parameterOf } from "./text.ts";

interface Part extends ArrivingFile {
  readonly name: string | undefined;
  /** What has arrived after `pieces`. Those are a file's large chunks, which are not copied. */
  content: ByteBuffer;
  isWhole: boolean;
}

/** With `uploads`, a form's files stay in memory up to this many bytes in all, which saves a small one its temporary file. */
const FILES_IN_MEMORY = 512 * 1024;
/** A client can send a byte at a time, so smaller chunks than this are gathered into pieces. */
const LEAST_PIECE = 16 * 1024;

/** Gathers the parts of a multipart form. */
export class MultipartForm implements PartListener {
  readonly #limits: Limits;
  readonly #spoolFiles: SpoolFiles | undefined;
  readonly #parts: Part[] = [];
  /** The files that need more from `flush`. */
  readonly #unspooled: Part[] = [];
  #textSize = 0;
  #filesSize = 0;

  constructor(limits: Limits, spoolFiles: SpoolFiles | undefined) {
    this.#limits = limits;
    this.#spoolFiles = spoolFiles;
  }

  onStart(headers: ReadonlyMap<string, string>): void {
    const { fields } = this.#limits;
    if (this.#parts.length === fields) throw new BodyError(413, `the form has more than ${fields} fields`);
    const disposition = headers.get("content-disposition") ?? "";
    const name = parameterOf(disposition, "name");
    const [filename, type] = [filenameOf(disposition), headers.get("content-type")];
    const part: Part = {
      name: name && unescapeName(name),
      filename,
      type,
      pieces: [],
      content: new ByteBuffer(),
      isWhole: false,
    };
    this.#parts.push(part);
    if (filename !== undefined) this.#unspooled.push(part);
  }

  onData(bytes: Uint8Array): void {
    const part = this.#parts.at(-1) as Part;
    const { text } = this.#limits;
    if (part.filename === undefined) this.#textSize += bytes.length;
    else this.#filesSize += bytes.length;
    if (this.#textSize > text) throw new BodyError(413, `the form has more than ${text} bytes of text`);
    if (part.filename !== undefined && Math.max(bytes.length, part.content.length) >= LEAST_PIECE) endPiece(part);
    part.content.append(bytes);
  }

  onEnd(): void {
    const part = this.#parts.at(-1) as Part;
    if (part.filename !== undefined) endPiece(part);
    part.isWhole = true;
  }

  /** Moves what has arrived of the files out of memory. It gives a promise only if there is such work. */
  flush(ownsBytes: boolean): Promise<void> | undefined {
    return this.#filesSize > FILES_IN_MEMORY ? this.#spoolFiles?.(this.#unspooled, ownsBytes) : undefined;
  }

  /** With `isCutOff`, it gives the parts that have arrived whole, and passes over any damage. */
  entries(charset: string, isCutOff = false): Entry[] {
    if (!isCutOff && this.#parts.some(({ name }) => name === undefined)) throw damaged("A part has no name");
    const label = this.#parts.find(({ name }) => name === "_charset_")?.content.bytes.subarray(0, 40);
    const named = label && formCharset(String.fromCharCode(...label));
    return this.#parts.flatMap((part): Entry[] =>
      part.isWhole && part.name !== undefined ? [[part.name, contentOf(part, named ?? charset)]] : [],
    );
  }
}

function endPiece(part: Part): void {
  if (part.content.length > 0) part.pieces.push(part.content.bytes);
  part.content = new ByteBuffer();
}

function contentOf({ filename, type, pieces, content, file }: Part, charset: string): string | File {
  if (filename === undefined) return decode(content.bytes, parameterOf(type ?? "", "charset") ?? charset, true);
  return file ?? new File(pieces as Uint8Array<ArrayBuffer>[], filename, { type: type ?? "text/plain" });
}

function filenameOf(disposition: string): string | undefined {
  const [, label = "", encoded] = /^([^']*)'[^']*'(.+)/s.exec(parameterOf(disposition, "filename*") ?? "") ?? [];
  const charset = label && formCharset(label);
  const name =
    charset && encoded !== undefined
      ? percentDecode(encoded, charset)
      : (parameterOf(disposition, "filename") ?? encoded);
  return name && withoutFolders(unescapeName(name));
}

function percentDecode(text: string, charset: string): string {
  const decoder = new TextDecoder(charset);
  const bytesOf = (run: string): Uint8Array =>
    Uint8Array.from(run.split("%").slice(1), (hex) => Number.parseInt(hex, 16));
  return text.replace(/(?:%[\da-f]{2})+/gi, (run) => decoder.decode(bytesOf(run), { stream: true }) + decoder.decode());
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
