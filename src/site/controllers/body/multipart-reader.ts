import { concatenate } from "../../../base/bytes.ts";
import { onDeno } from "../../../base/runtime.ts";
import { BodyError } from "./error.ts";

/** Is told of each part as it arrives. */
export interface PartListener {
  /** The names of the headers are in lower case. */
  onStart(headers: ReadonlyMap<string, string>): void;
  onData(bytes: Uint8Array): void;
  onEnd(): void;
}

const LONGEST_HEAD = 8192;
const [RETURN, DASH] = [13, 45];
const END_OF_HEAD = /* @__PURE__ */ Uint8Array.of(13, 10, 13, 10);
const NO_BYTES = /* @__PURE__ */ new Uint8Array(0);
const decoder = /* @__PURE__ */ new TextDecoder();

export function damaged(reason: string): BodyError {
  return new BodyError(400, `the multipart form is incomplete or damaged (${reason})`);
}

/** Splits a multipart body (RFC 2046, section 5.1) as it streams. It holds back no more than one part's headers. */
export class MultipartReader {
  readonly #delimiter: Uint8Array;
  readonly #listener: PartListener;
  #state: "preamble" | "head" | "content" | "done" = "preamble";
  /** What the next chunk will tell the meaning of. The first delimiter needs no line break before it. */
  #held: Uint8Array = END_OF_HEAD.subarray(0, 2);

  constructor(boundary: string, listener: PartListener) {
    this.#delimiter = new Uint8Array(boundary.length + 4);
    for (const [index, character] of [...`\r\n--${boundary}`].entries())
      this.#delimiter[index] = character.charCodeAt(0);
    this.#listener = listener;
  }

  write(chunk: Uint8Array): void {
    let bytes = this.#join(chunk);
    for (let used = 1; used > 0 && this.#state !== "done"; bytes = bytes.subarray(used)) {
      used = this.#state === "head" ? this.#readHead(bytes) : this.#readContent(bytes);
    }
    this.#held = this.#state === "done" ? NO_BYTES : bytes;
  }

  end(): void {
    if (this.#state !== "done") throw damaged("It has no closing boundary");
  }

  /** The chunk after what was held back. The two common cases copy nothing. */
  #join(chunk: Uint8Array): Uint8Array {
    const [held, delimiter] = [this.#held, this.#delimiter];
    if (held.length === 0) return chunk;
    const rest = delimiter.subarray(held.length);
    const isDelimiter = this.#state !== "head" && startsWith(delimiter, held) && startsWith(chunk, rest);
    if (isDelimiter && this.#state === "preamble") {
      this.#state = "head";
      return chunk.subarray(rest.length);
    }
    const isContent =
      this.#state === "content" && !isDelimiter && chunk.length >= rest.length && held.lastIndexOf(RETURN) === 0;
    if (!isContent) return concatenate([held, chunk]);
    this.#listener.onData(held);
    return chunk;
  }

  /** Each of these two gives the number of bytes that it has used. */
  #readContent(bytes: Uint8Array): number {
    const found = indexOf(bytes, this.#delimiter);
    // A carriage return near the end may start a delimiter.
    const end = found >= 0 ? found : bytes.indexOf(RETURN, Math.max(0, bytes.length - this.#delimiter.length + 1));
    const content = end < 0 ? bytes : bytes.subarray(0, end);
    if (this.#state === "content" && content.length > 0) this.#listener.onData(content);
    if (found < 0) return content.length;
    if (this.#state === "content") this.#listener.onEnd();
    this.#state = "head";
    return found + this.#delimiter.length;
  }

  #readHead(bytes: Uint8Array): number {
    if (bytes[0] === DASH && bytes[1] === DASH) {
      this.#state = "done";
      return 0;
    }
    const end = indexOf(bytes.subarray(0, LONGEST_HEAD), END_OF_HEAD);
    const next = indexOf(bytes.subarray(0, end < 0 ? LONGEST_HEAD : end), this.#delimiter);
    if (next >= 0) {
      // A part that ends within its headers still counts towards the limit on fields.
      this.#listener.onStart(new Map());
      return next + this.#delimiter.length;
    }
    if (end < 0 && bytes.length >= LONGEST_HEAD) throw damaged("A part's headers are too long");
    if (end < 0) return 0;
    // A part may have no body at all. The line break that ends its headers then belongs to the next delimiter.
    const following = bytes.subarray(end + 2, end + 2 + this.#delimiter.length);
    const isEmpty = startsWith(this.#delimiter, following);
    if (isEmpty && following.length < this.#delimiter.length) return 0;

    const [padding = "", ...lines] = decoder.decode(bytes.subarray(0, end)).split(/\r\n(?![ \t])/);
    if (padding.trim()) throw damaged("A boundary is followed by text");
    const headers = new Map<string, string>();
    for (const line of lines) {
      const colon = line.indexOf(":");
      headers.set(
        line.slice(0, Math.max(0, colon)).trim().toLowerCase(),
        line
          .slice(colon + 1)
          .replaceAll("\r\n", "")
          .trim(),
      );
    }
    this.#state = "content";
    this.#listener.onStart(headers);
    return end + (isEmpty ? 2 : END_OF_HEAD.length);
  }
}

function startsWith(bytes: Uint8Array, start: Uint8Array): boolean {
  return start.every((byte, index) => bytes[index] === byte);
}

/** Finds a pattern that starts with a carriage return. */
function indexOf(bytes: Uint8Array, pattern: Uint8Array): number {
  // The search of `Buffer` is several times as fast as this loop. Deno's is written in JavaScript, and is slower.
  if (globalThis.Buffer && !onDeno) return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).indexOf(pattern);
  const last = bytes.length - pattern.length;
  for (let start = bytes.indexOf(RETURN); start >= 0 && start <= last; start = bytes.indexOf(RETURN, start + 1)) {
    let matched = 1;
    while (matched < pattern.length && bytes[start + matched] === pattern[matched]) matched++;
    if (matched === pattern.length) return start;
  }
  return -1;
}
