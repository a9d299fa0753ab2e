import type { ServerResponse } from "node:http";
import { type HeaderRecord, useResponseMaker } from "../../../src/http/response.ts";
import { LightHeaders } from "./light-headers.ts";

/** Sends a response whose body and headers are still as plain as they were made. Gives false for any other. */
export type LightWriter = (response: Response, outgoing: ServerResponse) => boolean;

/** What our layers read or add on the way out. */
const NAMES = new Set(["vary", "content-language", "content-length", "content-type", "cache-control"]);
const QUICK = { read: NAMES, written: NAMES };

type Member = (this: Response, ...parameters: unknown[]) => unknown;

/**
 * Has our layers make responses whose headers stay a plain record, which node-server writes straight to
 * the socket. Call it once node-server has put its lazy `Response` in place. If that class does not keep
 * the record it is given, nothing changes.
 */
export function useLightResponses(): LightWriter | undefined {
  const record: HeaderRecord = {};
  const probe = new Response(null, { headers: record });
  record.probe = "kept";
  if (!probe.headers.has("probe")) return undefined;

  class LightResponse extends Response {
    readonly #view: LightHeaders;
    readonly #body: BodyInit | null;
    readonly #status: number;

    constructor(body: BodyInit | null, status: number, headers: HeaderRecord) {
      super(body, { status, headers });
      this.#view = new LightHeaders(headers, QUICK, this);
      this.#body = body;
      this.#status = status;
    }

    override get headers(): Headers {
      return this.#view as unknown as Headers;
    }

    realHeaders(): Headers {
      return super.headers;
    }

    static copy(response: Response): Response | undefined {
      const headers = #view in response && LightHeaders.recordOf(response.#view);
      return headers ? new LightResponse(response.#body, response.#status, { ...headers }) : undefined;
    }

    static write(response: Response, outgoing: ServerResponse): boolean {
      if (!(#view in response)) return false;
      const [body, headers] = [response.#body, LightHeaders.recordOf(response.#view)];
      if (!headers || !(typeof body === "string" || body instanceof Uint8Array)) return false;
      const length = Buffer.byteLength(body);
      headers["content-length"] ??= `${length}`;
      try {
        outgoing.writeHead(response.#status, headers);
      } catch {
        // node-server will meet the same bad status or header, and has the answer to it.
        return false;
      }
      // Text with a byte for each character is ASCII, which can be copied and need not be encoded.
      outgoing.end(body, length === body.length ? "latin1" : "utf8");
      return true;
    }

    static retiring(member: Member): Member {
      return function (...parameters) {
        LightHeaders.retire((this as LightResponse).#view);
        return member.apply(this, parameters);
      };
    }
  }

  // Any other member may build the native response, which copies the record; from then on the copy counts.
  for (const [name, { get, value }] of Object.entries(Object.getOwnPropertyDescriptors(Response.prototype))) {
    if (["constructor", "headers", "status", "ok"].includes(name)) continue;
    const member = LightResponse.retiring(get ?? value);
    Object.defineProperty(LightResponse.prototype, name, get ? { get: member } : { value: member });
  }
  useResponseMaker((body, status, headers) => new LightResponse(body, status, headers), LightResponse.copy);
  return LightResponse.write;
}
