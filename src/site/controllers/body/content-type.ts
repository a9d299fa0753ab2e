import { BoundedCache, LONGEST_CACHED_HEADER } from "../../../base/cache.ts";
import { parameterOf } from "./text.ts";

/** What a request's `Content-Type` says about how to parse its body. */
export interface ContentType {
  /** `none` is a request that names no type, and `other` a type that we cannot parse. */
  readonly kind: "json" | "url-encoded" | "multipart" | "none" | "other";
  readonly charset: string;
  readonly boundary: string | undefined;
}

/** Clients send the same few headers, and parsing one takes about half as long as parsing a small form. */
const parsed = /* @__PURE__ */ new BoundedCache<ContentType>(64);

export function contentTypeOf(request: Request): ContentType {
  const header = request.headers.get("content-type") ?? "";
  const known = parsed.get(header);
  if (known) return known;
  const kind = kindOf(header.replace(/;.*/s, "").trim().toLowerCase());
  const type = { kind, charset: parameterOf(header, "charset") || "utf-8", boundary: parameterOf(header, "boundary") };
  // A multipart form has a new boundary each time.
  return kind === "multipart" || header.length > LONGEST_CACHED_HEADER ? type : parsed.set(header, type);
}

function kindOf(mediaType: string): ContentType["kind"] {
  if (/^application\/(?:.+\+)?json$/.test(mediaType)) return "json";
  if (mediaType === "application/x-www-form-urlencoded") return "url-encoded";
  if (mediaType === "multipart/form-data") return "multipart";
  return mediaType ? "other" : "none";
}
