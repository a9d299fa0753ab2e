import { createKey } from "../../kit/index.ts";

/** 24 characters of base64, which hold 144 bits. */
const LENGTH = 24;
const AT_ONCE = 128;

/** The nonce of one response. */
export interface Nonce {
  readonly value: string;
  /** Whether anything has asked for it, and so may have written it. */
  isUsed: boolean;
}

export const NONCE = /* @__PURE__ */ createKey<Nonce>("nonce");

let stock = "";

/** Asking for random bytes costs far more than the bytes do, so many nonces are made at once. */
export function newNonce(): string {
  stock ||= btoa(String.fromCharCode(...crypto.getRandomValues(new Uint8Array((AT_ONCE * LENGTH * 3) / 4))));
  const nonce = stock.slice(0, LENGTH);
  stock = stock.slice(LENGTH);
  return nonce;
}

/**
 * Returns the response's nonce and marks it as used, or `undefined` if no `securityHeaders` layer has seen the request.
 */
export function useNonce(request: Request): string | undefined {
  const nonce = NONCE.get(request);
  if (nonce) nonce.isUsed = true;
  return nonce?.value;
}

/**
 * Returns the nonce that `securityHeaders` puts in this response's Content-Security-Policy. Throws when no
 * `securityHeaders` layer has seen the request.
 *
 * @example
 * renderToString(page, { nonce: getNonce(request) });
 */
export function getNonce(request: Request): string {
  const nonce = useNonce(request);
  if (nonce !== undefined) return nonce;
  throw new Error("There is no nonce here. Put securityHeaders() above this layer in the stack.");
}
