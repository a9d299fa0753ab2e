import type { Awaitable } from "../base/awaitable.ts";
import { BoundedCache } from "../base/cache.ts";

const encoder = /* @__PURE__ */ new TextEncoder();
const decoder = /* @__PURE__ */ new TextDecoder("utf-8", { ignoreBOM: true });

export const encodeText = (text: string): Uint8Array<ArrayBuffer> => encoder.encode(text);
export const decodeText = (bytes: Uint8Array): string => decoder.decode(bytes);

/** A record is JSON with its format's version in `v`. Records of version 1 must open in every later release. */
export function encodeRecord(fields: object): Uint8Array<ArrayBuffer> {
  return encodeText(JSON.stringify({ v: 1, ...fields }));
}

/** Gives nothing for bytes that are not a record of a version that this release knows. */
export function decodeRecord<Fields>(bytes: Uint8Array | undefined): Fields | undefined {
  if (!bytes) return undefined;
  try {
    const record = JSON.parse(decodeText(bytes));
    return record?.v === 1 ? record : undefined;
  } catch {
    return undefined;
  }
}

/** 144 random bits, as 24 characters. */
export function randomToken(): string {
  return base64Url(crypto.getRandomValues(new Uint8Array(18)));
}

const LONGEST_REMEMBERED = 1024;
const digests = /* @__PURE__ */ new BoundedCache<string>(4000);

/** The SHA-256 of a text. Web Crypto answers only with a promise, so recent digests are remembered. */
export function digestOf(text: string): Awaitable<string> {
  return (
    digests.get(text) ??
    // JSON escapes a lone surrogate, which UTF-8 would replace.
    crypto.subtle.digest("SHA-256", encodeText(JSON.stringify(text))).then((bytes) => {
      const digest = base64Url(new Uint8Array(bytes));
      return text.length <= LONGEST_REMEMBERED ? digests.set(text, digest) : digest;
    })
  );
}

export function areEqual(first: Uint8Array | undefined, second: Uint8Array | undefined): boolean {
  if (first === second) return true;
  return first?.length === second?.length && first?.every((byte, index) => byte === second?.[index]) === true;
}

/** The same bytes as a `Buffer`, which is all that some drivers take. */
export function asBuffer(bytes: Uint8Array): Uint8Array {
  return globalThis.Buffer?.from(bytes.buffer, bytes.byteOffset, bytes.length) ?? bytes;
}

/** A lifetime in the whole milliseconds that servers take. */
export function toMilliseconds(seconds: number): number {
  return Math.ceil(seconds * 1000);
}

function base64Url(bytes: Uint8Array): string {
  return btoa(String.fromCharCode(...bytes))
    .replaceAll("+", "-")
    .replaceAll("/", "_")
    .replaceAll("=", "");
}
