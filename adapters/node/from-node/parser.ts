import { Buffer } from "node:buffer";
import { STATUS_CODES } from "node:http";
import { endToEnd } from "../../../src/http/hop-by-hop.ts";
import { UPGRADE_ADVICE } from "./handlers.ts";

export interface Head {
  readonly status: number;
  /** Empty unless the handler gave a phrase of its own. */
  readonly statusText: string;
  /** The headers that a `Response` can pass on, named in lower case, a line each. */
  readonly headers: [string, string][];
}

export interface ParserEvents {
  head(head: Head): void;
  /** Text stays text, which a server writes together with the head. */
  body(chunk: string | Uint8Array): void;
}

const STATUS_LINE = "HTTP/1.1 ";
const LINE_FEED = 10;

export function checkStatus(status: number): void {
  if (status >= 200 && status <= 599) return;
  const advice = status === 101 ? ` ${UPGRADE_ADVICE}` : "";
  throw new RangeError(`fromNode: a handler gave the status ${status}. A Response takes 200 to 599.${advice}`);
}

/** Reads back what a `ServerResponse` writes. It counts on Node's way of writing a whole head at a time. */
export class ResponseParser {
  readonly #events: ParserEvents;
  #state: "head" | "plain" | "chunked" | "over" = "head";
  /** In a chunked body: how many bytes of this chunk are yet to come, and the size line so far. */
  #left = 0;
  #line = "";
  #headEncoding: BufferEncoding | undefined;

  constructor(events: ParserEvents) {
    this.#events = events;
  }

  /** Ignores whatever else is written. */
  stop(): void {
    this.#state = "over";
  }

  /** For a head that we flush, and the handler did not. Node would flush it as UTF-8, and so spoil an "é". */
  expectLatin1(): void {
    this.#headEncoding = "latin1";
  }

  push(chunk: string | Uint8Array, encoding: BufferEncoding): void {
    if (chunk.length === 0 || this.#state === "over") return;
    if (this.#state === "head") this.#pushHead(chunk, encoding);
    else if (this.#state === "chunked") this.#pushChunked(bytesOf(chunk, encoding));
    else this.#events.body(typeof chunk === "string" && /^utf-?8$/.test(encoding) ? chunk : bytesOf(chunk, encoding));
  }

  #pushHead(chunk: string | Uint8Array, encoding: BufferEncoding): void {
    const end = typeof chunk === "string" && chunk.startsWith(STATUS_LINE) ? chunk.indexOf("\r\n\r\n") : -1;
    if (typeof chunk !== "string" || end < 0) {
      throw new Error("fromNode: a handler wrote to the socket, which is not a real one. Write to the response.");
    }
    const text = chunk.slice(0, end);
    // A header holds bytes, and these are the ones that a client would get.
    const isAscii = Buffer.byteLength(text) === text.length;
    const bytes = isAscii ? text : Buffer.from(text, this.#headEncoding ?? encoding).toString("latin1");
    const [first = "", ...lines] = bytes.split("\r\n");
    const status = Number.parseInt(first.slice(STATUS_LINE.length), 10);
    // A Response has no place for an interim answer.
    const isInterim = status >= 100 && status < 200 && status !== 101;
    if (!isInterim) this.#readHead(status, first.slice(STATUS_LINE.length + 4), lines);
    this.push(chunk.slice(end + 4), encoding);
  }

  #readHead(status: number, phrase: string, lines: readonly string[]): void {
    checkStatus(status);
    const fields = lines.map((line): [string, string] => {
      const colon = line.indexOf(":");
      return [line.slice(0, colon).toLowerCase(), line.slice(colon + 1).replace(/^[ \t]+/, "")];
    });
    const isChunked = fields.some(([name, value]) => name === "transfer-encoding" && /\bchunked\b/i.test(value));
    this.#state = isChunked ? "chunked" : "plain";
    const isOwnPhrase = phrase !== (STATUS_CODES[status] ?? "unknown");
    this.#events.head({
      status,
      statusText: isOwnPhrase ? phrase.replace(/[^ -~]/g, "") : "",
      headers: [...endToEnd(fields), ...fields.filter((field) => isForTheServer(field, status))],
    });
  }

  #pushChunked(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length && this.#state === "chunked"; ) {
      if (this.#left > 0) {
        const data = bytes.subarray(at, at + this.#left);
        this.#left -= data.length;
        at += data.length;
        this.#events.body(data);
      } else {
        const byte = bytes[at++] ?? 0;
        if (byte === LINE_FEED) this.#endLine();
        else this.#line += String.fromCharCode(byte);
      }
    }
  }

  /** An empty line follows each chunk. Trailers follow the size 0, and a Response has no place for them. */
  #endLine(): void {
    const line = this.#line.trim();
    this.#line = "";
    if (!line) return;
    this.#left = Number.parseInt(line, 16);
    if (!(this.#left > 0)) this.stop();
  }
}

/**
 * The two hop-by-hop headers that are passed on: `Connection: close`, and `Upgrade`. The second is in a 426, and in the 204
 * by which `upgradeWebSocket` accepts.
 */
function isForTheServer([name, value]: [string, string], status: number): boolean {
  if (name === "connection") return value.toLowerCase() === "close";
  return name === "upgrade" && (status === 426 || (status === 204 && value === "websocket"));
}

/** A copy, because a handler may fill the same buffer again as soon as its callback has run. */
function bytesOf(chunk: string | Uint8Array, encoding: BufferEncoding): Uint8Array {
  return typeof chunk === "string" ? Buffer.from(chunk, encoding) : Buffer.from(chunk);
}
