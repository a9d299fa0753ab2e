import Hapi from "@hapi/iron";
import type { Host } from "../../../src/core/host.ts";
import { NativeRequest } from "../native-request.ts";
import { LightRequest } from "./light-request.ts";
import { LightResponse } from "./light-response.ts";

const IRON_OPTIONS = { ...Hapi.defaults, timestampSkewSec: 0 };

/** What `serve` does more cheaply on Node, where the Fetch API is written in JavaScript and slow to build. */
export const nodeHost: Host = {
  respond: LightResponse.create,
  amend: LightResponse.amend,
  replaceBody: LightResponse.replaceBody,
  editorOf: LightResponse.editorOf,
  wholeBodyOf: LightResponse.wholeBodyOf,
  nativeRequest,
  isLight: (request) => request instanceof LightRequest,
  reportsBodies: true,
  moveRequest(request, url) {
    const light = request instanceof LightRequest ? request.move(url) : undefined;
    return light ?? NativeRequest.move(nativeRequest(request), url);
  },
  deriveRequest: (request, url, dropped) =>
    request instanceof LightRequest ? request.derive(url, dropped) : undefined,
  readerOf: (request) => (request instanceof LightRequest ? request.reader() : undefined),
  // The same seals through `node:crypto`, which takes a fraction of Web Crypto's time.
  iron: {
    seal: (value, secret, ttl) => Hapi.seal(value, secret, { ...IRON_OPTIONS, ttl }),
    unseal: (seal, secret) => Hapi.unseal(seal, secret, IRON_OPTIONS),
  },
};

function nativeRequest(request: Request): Request {
  return request instanceof LightRequest ? request.native() : request;
}
