import * as ironWebCrypto from "iron-webcrypto";
import { BoundedCache } from "../../base/cache.ts";
import type { Iron } from "../../core/host.ts";
import type { Contents, SessionCookie } from "../../stores/sessions/contract.ts";

export interface Opened extends SessionCookie {
  /** Milliseconds since 1970. */
  readonly expiresAt: number;
  readonly secret: string;
}

type Version = SessionCookie["version"];

/**
 * What is sealed. In version 1 `data` is the session, and in version 2 it is the ticket of a stored one. Cookies in
 * these forms must open in every later release.
 */
interface Payload {
  v: Version;
  at: number;
  data: Record<string, unknown>;
  flash: string[];
}

const CACHED_SEALS = 2000;

const OPTIONS = { ...ironWebCrypto.defaults, timestampSkewSec: 0 };

const webIron: Iron = {
  seal: (value, secret, ttl) => ironWebCrypto.seal(value, secret, { ...OPTIONS, ttl }),
  unseal: (seal, secret) => ironWebCrypto.unseal(seal, secret, OPTIONS),
};

/** Falls back to Web Crypto, as a host's implementation may refuse what we allow, such as the key `__proto__`. */
function unseal(seal: string, secret: string, iron: Iron | undefined): Promise<unknown> {
  const onWeb = (): Promise<unknown> => webIron.unseal(seal, secret);
  return iron?.unseal(seal, secret).catch(onWeb) ?? onWeb();
}

/** The iron seal that a text starts with: eight fields, the last of a fixed length. */
export function sealAtStart(text: string): string | undefined {
  return /^(?:[^*]*\*){7}[^*]{43}/.exec(text)?.[0];
}

/**
 * Seals and opens sessions that last `lifetime` milliseconds. It writes the format `version`, and reads that version
 * and the one before.
 */
export class Sealer {
  readonly #lifetime: number;
  readonly #version: Version;
  /** Saves the cryptography for a returning visitor. Secret and expiry are still checked on each use. */
  readonly #verified = new BoundedCache<Opened>(CACHED_SEALS);

  constructor(lifetime: number, version: Version) {
    this.#lifetime = lifetime;
    this.#version = version;
  }

  seal({ values, flashed }: Contents, secret: string, iron: Iron = webIron): Promise<string> {
    const data = Object.fromEntries([...values].map(([key, json]) => [key, JSON.parse(json)]));
    const payload: Payload = { v: this.#version, at: Date.now(), data, flash: [...flashed] };
    return iron.seal(payload, secret, this.#lifetime);
  }

  /** Opens a seal. It returns `undefined` for one that is damaged, expired, or made with another secret. */
  open(
    seal: string,
    secrets: readonly string[],
    iron: Iron | undefined,
  ): Opened | undefined | Promise<Opened | undefined> {
    const known = this.#verified.get(keyOf(seal));
    return known?.seal === seal && secrets.includes(known.secret) ? ifAlive(known) : this.#verify(seal, secrets, iron);
  }

  async #verify(seal: string, secrets: readonly string[], iron: Iron | undefined): Promise<Opened | undefined> {
    for (const secret of secrets) {
      const payload = await unseal(seal, secret, iron).catch(() => undefined);
      if (!isPayload(payload) || payload.v > this.#version) continue;
      const values = new Map(Object.entries(payload.data).map(([key, value]) => [key, JSON.stringify(value)]));
      // A shorter lifetime than the seal was made with takes effect at once.
      const expiresAt = Math.min(Number(seal.split("*")[5]) || Infinity, payload.at + this.#lifetime);
      const { v: version, at: sealedAt, flash } = payload;
      const opened: Opened = { version, values, flashed: new Set(flash), sealedAt, expiresAt, secret, seal };
      return ifAlive(this.#verified.set(keyOf(seal), opened));
    }
    return undefined;
  }
}

/** The end of a seal's signature, which is quicker to hash than all of it. */
function keyOf(seal: string): string {
  return seal.slice(-20);
}

function ifAlive(opened: Opened): Opened | undefined {
  return Date.now() < opened.expiresAt ? opened : undefined;
}

function isPayload(value: unknown): value is Payload {
  const { v, at, data, flash } = (value ?? {}) as Partial<Payload>;
  return (
    (v === 1 || v === 2) && typeof at === "number" && typeof data === "object" && data !== null && Array.isArray(flash)
  );
}
