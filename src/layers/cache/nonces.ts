// A page is kept with gaps where its nonce stood, and each visitor gets it with their own nonce in them.
import type { HeaderRecord } from "../../http/response.ts";
import { encodeText } from "../../stores/encoding.ts";
import type { Page } from "./entry.ts";

/** Stands for the nonce in a header. No real header can hold this character. */
const GAP = "\0";

export function withoutNonce(page: Page, nonce: string): Page {
  const pattern = encodeText(nonce);
  const nonces = page.nonces ?? findAll(page.body, pattern);
  if (nonces.length === 0 && !Object.values(page.headers).some((value) => value.includes(nonce))) return page;
  const body = fill(page.body, nonces, new Uint8Array(pattern.length));
  return { ...page, headers: replaceIn(page.headers, nonce, GAP), body, nonces };
}

export function withNonce({ status, headers, body, nonces = [] }: Page, nonce: string): Page {
  const own = replaceIn(headers, GAP, nonce);
  // Each visitor's page has another nonce, and so other bytes, which a strong ETag would deny.
  if (own.etag?.startsWith('"')) own.etag = `W/${own.etag}`;
  return { status, headers: own, body: fill(body, nonces, encodeText(nonce)) };
}

function findAll(bytes: Uint8Array, pattern: Uint8Array): number[] {
  const offsets: number[] = [];
  const first = pattern[0] ?? 0;
  for (let start = bytes.indexOf(first); start >= 0; start = bytes.indexOf(first, start + 1)) {
    if (pattern.every((byte, index) => bytes[start + index] === byte)) offsets.push(start);
  }
  return offsets;
}

function fill(bytes: Uint8Array, offsets: readonly number[], filling: Uint8Array): Uint8Array {
  const filled = new Uint8Array(bytes);
  for (const offset of offsets) filled.set(filling, offset);
  return filled;
}

function replaceIn(headers: HeaderRecord, text: string, replacement: string): HeaderRecord {
  return Object.fromEntries(
    Object.entries(headers).map(([name, value]) => [name, value.replaceAll(text, replacement)]),
  );
}
