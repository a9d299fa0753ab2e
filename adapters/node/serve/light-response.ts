import type { ServerResponse } from "node:http";
import {
  borrowBody,
  copyResponse,
  type HeaderEditor,
  type HeaderReader,
  hasNoBody,
  isWholeBody,
  type WholeBody,
} from "../../../src/http/response.ts";
import { sendsBody } from "../write.ts";
import { HeaderFields } from "./header-fields.ts";
import { encodeUtf8 } from "./utf8.ts";

/**
 * A response that keeps its body and headers as they were given, so that they can go straight to the socket.
 * Node's own makes a stream of every body, which takes longer to build and to read than a page does to render.
 *
 * Unlike a `Request`, a response is only ever read through its public members, so anyone's code can have this one.
 * `headers` is a real `Headers`, and the other members are those of a real `Response`, each built at first need.
 */
export class LightResponse {
  readonly #body: BodyInit | null;
  readonly #status: number;
  readonly #statusText: string;
  /** No longer used once `#headers` has been built from them. */
  readonly #fields: HeaderFields;
  #headers: Headers | undefined;
  #native: Response | undefined;

  private constructor(body: BodyInit | null, status: number, statusText: string, fields: HeaderFields) {
    this.#body = body;
    this.#status = status;
    this.#statusText = statusText;
    this.#fields = fields;
  }

  /** What the platform's constructor would refuse, or give a content type, is left to it. */
  static create(body: BodyInit | null, status: number, fields: Record<string, string>): Response {
    const isPlain = body === null || (!hasNoBody(status) && fields["content-type"] !== undefined);
    if (!isPlain || !isSendable(status)) return new Response(body, { status, headers: fields });
    return new LightResponse(body, status, "", HeaderFields.fromRecord(fields)) as unknown as Response;
  }

  /** A light copy of any response, with `change` made to the copy's headers. */
  static amend(response: Response, change: (headers: HeaderEditor) => void): Response {
    const copy = #body in response ? LightResponse.#copy(response) : LightResponse.#copyNative(response);
    change(#body in copy ? copy.#fields : copy.headers);
    return copy as Response;
  }

  static replaceBody(response: Response, body: BodyInit | null, change: (headers: HeaderEditor) => void): Response {
    const fields = #body in response ? response.#currentFields() : HeaderFields.fromHeaders(response.headers);
    change(fields);
    return new LightResponse(body, response.status, response.statusText, fields) as unknown as Response;
  }

  static editorOf(response: Response): HeaderEditor & HeaderReader {
    return #body in response && !response.#headers ? response.#fields : response.headers;
  }

  static wholeBodyOf(response: Response): WholeBody | undefined {
    return #body in response && !response.#native && isWholeBody(response.#body) ? response.#body : undefined;
  }

  /**
   * Fixes the head of a light response whose body is in memory and untouched, and gives the function that sends it.
   * For any other response it does nothing and gives nothing.
   */
  static prepare(response: Response, outgoing: ServerResponse): (() => void) | undefined {
    if (!(#body in response) || response.#native || !isWholeBody(response.#body)) return undefined;
    const body = typeof response.#body === "string" ? encodeUtf8(response.#body) : response.#body;
    const fields = response.#headers ? HeaderFields.fromHeaders(response.#headers) : response.#fields;
    const length = sendsBody(response.#status, outgoing) ? (body?.length ?? 0) : undefined;
    try {
      // After refusing the head of a 204 or a 304, Node would drop the body of the 500 that is sent in its place.
      if (hasNoBody(response.#status)) fields.check();
      outgoing.writeHead(response.#status, fields.toRaw(length));
    } catch {
      // The caller falls back to `writeOrFail`, which meets the same invalid header and reports it.
      return undefined;
    }
    // Node encodes the head along with the body, and as UTF-8 it would spoil a header that is not ASCII.
    return () => outgoing.end(body, "latin1");
  }

  get status(): number {
    return this.#status;
  }

  get statusText(): string {
    return this.#statusText;
  }

  get ok(): boolean {
    return this.#status < 300;
  }

  get headers(): Headers {
    this.#headers ??= this.#fields.toHeaders();
    return this.#headers;
  }

  clone(): Response {
    const isUntouched = !this.#native && isWholeBody(this.#body);
    const body = isUntouched ? this.#body : borrowBody(this.#toNative().clone());
    return new LightResponse(body, this.#status, this.#statusText, this.#currentFields()) as unknown as Response;
  }

  static #copy(light: LightResponse): LightResponse {
    const body = light.#native ? light.#native.body : light.#body;
    return new LightResponse(body, light.#status, light.#statusText, light.#currentFields());
  }

  static #copyNative(response: Response): LightResponse | Response {
    const { status, statusText, headers } = response;
    if (!isSendable(status) || response.bodyUsed) return copyResponse(response);
    return new LightResponse(
      hasNoBody(status) ? null : borrowBody(response),
      status,
      statusText,
      HeaderFields.fromHeaders(headers),
    );
  }

  #currentFields(): HeaderFields {
    return this.#headers ? HeaderFields.fromHeaders(this.#headers) : this.#fields.copy();
  }

  /** The real response that holds the body. Of the headers it needs the type alone, for `blob` and `formData`. */
  #toNative(): Response {
    this.#native ??= new Response(this.#body);
    const type = this.headers.get("content-type");
    if (type === null) this.#native.headers.delete("content-type");
    else this.#native.headers.set("content-type", type);
    return this.#native;
  }

  static {
    // Whatever members this Node has, also under a class that another package has made global.
    const prototype: object = LightResponse.prototype;
    for (let owner = Response.prototype; owner !== Object.prototype; owner = Object.getPrototypeOf(owner)) {
      for (const name of Object.getOwnPropertyNames(owner).filter((each) => !Object.hasOwn(prototype, each))) {
        const get = function (this: LightResponse): unknown {
          return Reflect.get(this.#toNative(), name);
        };
        const value = function (this: LightResponse, ...parameters: unknown[]): unknown {
          const native = this.#toNative();
          return Reflect.apply(Reflect.get(native, name), native, parameters);
        };
        const isGetter = Object.getOwnPropertyDescriptor(owner, name)?.get !== undefined;
        Object.defineProperty(prototype, name, {
          ...(isGetter ? { get } : { value, writable: true }),
          configurable: true,
        });
      }
    }
    Object.setPrototypeOf(prototype, Response.prototype);
    Object.defineProperty(prototype, "constructor", { value: Response });
  }
}

function isSendable(status: number): boolean {
  return Number.isInteger(status) && status >= 200 && status <= 599;
}
