import { type OutgoingHttpHeader, validateHeaderName, validateHeaderValue } from "node:http";
import { Stream } from "node:stream";
import { encodedResponse, isHopByHop } from "../../message/headers.ts";

type Value = OutgoingHttpHeader | readonly string[];
type Fields = Record<string, Value | undefined> | readonly Value[];

/**
 * The status and headers of a Node handler's `res`.
 * Every member is a field, so that it outlives the prototype swap that Express makes. What only we call is static.
 */
export class OutgoingHead extends Stream {
  statusCode = 200;
  statusMessage: string | undefined;
  headersSent = false;
  /** Node's own sign that the head is written, which express-session reads. */
  _header: string | null = null;
  readonly #fields = new Map<string, { name: string; value: Value }>();
  readonly #onWritten: () => void;
  #status = 200;

  constructor(onWritten: () => void) {
    super();
    this.#onWritten = onWritten;
  }

  setHeader = (name: string, value: Value): this => {
    this.#checkUnsent("set");
    validateHeaderName(name);
    validateHeaderValue(name, value as string);
    this.#fields.set(name.toLowerCase(), { name, value });
    return this;
  };

  appendHeader = (name: string, value: Value): this => {
    const earlier = this.getHeader(name);
    return this.setHeader(name, earlier === undefined ? value : [earlier, value].flat().map(String));
  };

  setHeaders = (headers: Headers | Map<string, Value>): this => {
    for (const [name, value] of headers) {
      this.setHeader(name, name === "set-cookie" && "getSetCookie" in headers ? headers.getSetCookie() : value);
    }
    return this;
  };

  removeHeader = (name: string): void => {
    this.#checkUnsent("remove");
    this.#fields.delete(name.toLowerCase());
  };

  getHeader = (name: string): Value | undefined => this.#fields.get(name.toLowerCase())?.value;
  hasHeader = (name: string): boolean => this.#fields.has(name.toLowerCase());
  getHeaderNames = (): string[] => [...this.#fields.keys()];
  getRawHeaderNames = (): string[] => Array.from(this.#fields.values(), ({ name }) => name);
  getHeaders = (): Record<string, Value> =>
    Object.fromEntries(Array.from(this.#fields, ([name, { value }]) => [name, value]));

  writeHead = (status: number, message?: string | Fields, fields?: Fields): this => {
    this.#checkUnsent("write");
    if (!(status >= 200 && status <= 599)) {
      throw new RangeError(`fromNode: a handler gave the status ${status}. A Response takes 200 to 599.`);
    }
    this.statusCode = this.#status = Math.trunc(status);
    if (typeof message === "string") this.statusMessage = message;
    const given = typeof message === "object" && message ? message : fields;
    if (given) this.#assign(given);
    this.headersSent = true;
    this._header = "sent";
    this.#onWritten();
    return this;
  };

  /** It goes through `writeHead` as that stands now, since middleware wraps it to add headers at the last moment. */
  _implicitHeader = (): void => void this.writeHead(this.statusCode);

  flushHeaders = (): void => {
    if (!this.headersSent) this._implicitHeader();
  };

  /** The status that was written. A later change to `statusCode` comes too late. */
  static status(head: OutgoingHead): number {
    return head.#status;
  }

  static response(head: OutgoingHead, body: BodyInit | null): Response {
    const status = head.#status;
    const isEmpty = status === 204 || status === 205;
    const entries = OutgoingHead.entries(head).filter(([name]) => !isEmpty || name !== "content-length");
    // A record is the form that `serve` writes without building a `Headers`, but it holds a name only once.
    const record = Object.fromEntries(entries);
    // Text with no type would be given one, which the handler did not ask for.
    const bytes = typeof body === "string" && !record["content-type"] ? new TextEncoder().encode(body) : body;
    const statusText = head.statusMessage?.replace(/[^ -~]/g, "");
    return encodedResponse(bytes, { status, statusText, headers: record["set-cookie"] ? entries : record });
  }

  /** The end-to-end headers, named in lower case, with each value on its own. */
  static entries(head: OutgoingHead): [string, string][] {
    const connection = head.#fields.get("connection")?.value.toString();
    const entries: [string, string][] = [];
    for (const [name, { value }] of head.#fields) {
      if (isHopByHop(name, connection)) continue;
      if (typeof value !== "object") entries.push([name, String(value)]);
      else if (name === "set-cookie") for (const cookie of value) entries.push([name, cookie]);
      else if (value.length > 0) entries.push([name, value.join(", ")]);
    }
    return entries;
  }

  #assign(fields: Fields): void {
    const pairs = (Array.isArray(fields) ? pairsOf(fields) : Object.entries(fields)) as [string, Value][];
    for (const [name] of pairs) this.removeHeader(name);
    for (const [name, value] of pairs) this.appendHeader(name, value);
  }

  #checkUnsent(verb: string): void {
    if (!this.headersSent) return;
    const error = new Error(`Cannot ${verb} headers after they are sent to the client`);
    throw Object.assign(error, { code: "ERR_HTTP_HEADERS_SENT" });
  }
}

/** Node takes a list of pairs, or a flat list of names and values. */
function pairsOf(list: readonly Value[]): readonly unknown[] {
  return Array.isArray(list[0]) ? list : list.flatMap((name, index) => (index % 2 ? [] : [[name, list[index + 1]]]));
}
