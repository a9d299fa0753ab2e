import { type HeaderRecord, useResponseMaker } from "../../../src/core/response.ts";
import { LightHeaders } from "./light-headers.ts";

type Member = (this: Response, ...parameters: unknown[]) => unknown;

/**
 * Has our layers make responses whose headers stay a plain record, which node-server writes straight to
 * the socket. Call it once node-server has put its lazy `Response` in place. If that class does not keep
 * the record it is given, nothing changes.
 */
export function useLightResponses(): void {
  const record: HeaderRecord = {};
  const probe = new Response(null, { headers: record });
  record.probe = "kept";
  if (!probe.headers.has("probe")) return;

  class LightResponse extends Response {
    readonly #view: LightHeaders;

    constructor(body: BodyInit | null, status: number, headers: HeaderRecord) {
      super(body, { status, headers });
      this.#view = new LightHeaders(headers, this);
    }

    override get headers(): Headers {
      return this.#view as unknown as Headers;
    }

    realHeaders(): Headers {
      return super.headers;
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
}
