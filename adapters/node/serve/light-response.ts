import type { ServerResponse } from "node:http";
import { type HeaderRecord, useResponseMaker } from "../../../src/core/response.ts";
import { LightHeaders } from "./light-headers.ts";

/** Sends a response whose body and headers are still as plain as they were made. Gives false for any other. */
export type LightWriter = (response: Response, outgoing: ServerResponse) => boolean;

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
      this.#view = new LightHeaders(headers, this);
      this.#body = body;
      this.#status = status;
    }

    override get headers(): Headers {
      return this.#view as unknown as Headers;
    }

    realHeaders(): Headers {
      return super.headers;
    }

    static write(response: Response, outgoing: ServerResponse): boolean {
      if (!(#view in response)) return false;
      const [body, headers] = [response.#body, LightHeaders.recordOf(response.#view)];
      if (!headers || !(typeof body === "string" || body instanceof Uint8Array)) return false;
      headers["content-length"] ??= `${Buffer.byteLength(body)}`;
      try {
        outgoing.writeHead(response.#status, headers);
      } catch {
        // node-server will meet the same bad status or header, and has the answer to it.
        return false;
      }
      outgoing.end(body);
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
  useResponseMaker((body, status, headers) => new LightResponse(body, status, headers));
  return LightResponse.write;
}
