import { BoundedCache, LONGEST_CACHED_HEADER } from "../../base/cache.ts";
import { weightOf } from "../../http/accept.ts";
import type { Encoding } from "../static/files.ts";

const ENCODINGS: readonly Encoding[] = ["br", "gzip"];
const COMPRESSIBLE =
  /^(?:text\/|font\/(?:ttf|otf)\b|image\/(?:bmp|x-icon)\b|[^;]*(?:json|[/+]xml|javascript|wasm|yaml)\s*(?:;|$))/i;

const accepted = /* @__PURE__ */ new BoundedCache<readonly Encoding[]>(64);

export function isCompressible(contentType: string): boolean {
  return COMPRESSIBLE.test(contentType);
}

/** The encodings that the client weights at least as high as `identity`, the preferred one first. */
export function acceptedEncodings(request: Request): readonly Encoding[] {
  // Cloudflare replaces the header, and keeps the client's own beside the request.
  const { cf } = request as { cf?: { clientAcceptEncoding?: string } };
  const header = cf?.clientAcceptEncoding ?? request.headers.get("accept-encoding") ?? "";
  const known = accepted.get(header);
  if (known) return known;
  const least = Math.max(Number.MIN_VALUE, weightOf(header, "identity"));
  const liked = ENCODINGS.filter((encoding) => weightOf(header, encoding) >= least);
  liked.sort((first, second) => weightOf(header, second) - weightOf(header, first));
  return header.length > LONGEST_CACHED_HEADER ? liked : accepted.set(header, liked);
}
