// A token stands for a group, such as an owner's sessions or the pages with one tag. Each member carries it, and is valid
// only while the store still has it. So deleting the token ends the whole group in one step, with no list to keep. A
// store that loses a token ends the group too, and never revives it.
import { type Awaitable, andThen } from "../base/awaitable.ts";
import { type Lifetime, type Store, StoreError } from "./contract.ts";
import { decodeRecord, encodeRecord, randomToken } from "./encoding.ts";

interface TokenRecord {
  readonly token: string;
  /** When the record expires, in milliseconds since 1970. */
  readonly until: number;
}

/** How often a write is tried while other requests keep changing the record. */
export const MOST_ATTEMPTS = 100;

export function readToken(store: Store, key: string): Awaitable<string | undefined> {
  return andThen(store.get(key), (bytes) => decodeRecord<TokenRecord>(bytes)?.token);
}

/**
 * Gives the token, and makes it outlast `lifetime`. With `held`, it gives nothing unless that is still the token.
 * Without, it makes one if there is none.
 */
export async function keepToken(
  store: Store,
  key: string,
  lifetime: Lifetime,
  held?: string,
): Promise<string | undefined> {
  // It is written for twice as long as is needed, so that most calls only read it.
  const ttl = 2 * lifetime.ttl;
  for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
    const bytes = await store.get(key);
    const record = decodeRecord<TokenRecord>(bytes);
    if (held !== undefined && record?.token !== held) return undefined;
    if (record && record.until > Date.now() + 0.75 * ttl * 1000) return record.token;
    const renewed: TokenRecord = { token: record?.token ?? randomToken(), until: Date.now() + ttl * 1000 };
    if (await store.swap(key, bytes, encodeRecord(renewed), { ...lifetime, ttl })) return renewed.token;
  }
  throw tooBusy();
}

export function tooBusy(): StoreError {
  return new StoreError(`A record was not saved: other requests changed it ${MOST_ATTEMPTS} times meanwhile.`);
}
