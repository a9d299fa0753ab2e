// A purge deletes a tag's token, which ends the pages that carry it. A page that is being made has no tags yet, so a
// purge is also written to a short log. Such a page is kept only if the log has none of its tags since it began.
import { type Awaitable, isPromise } from "../../base/awaitable.ts";
import { type HeaderRecord, splitList } from "../../http/response.ts";
import type { Store } from "../../stores/contract.ts";
import { decodeRecord, encodeRecord, randomToken } from "../../stores/encoding.ts";
import { keepToken, readToken } from "../../stores/tokens.ts";
import type { Entry } from "./entry.ts";

/** One purge in the log. If it has no tags, they are unknown, and it counts as a purge of every tag. */
type Purge = readonly [id: string, ...tags: string[]];

export const MOST_TAGS = 100;

const LOG_KEY = "cache-purges";
const LOG_LIFE = { ttl: 86_400, evictable: true };
const LOG_LENGTH = 32;
const LOG_ATTEMPTS = 5;

const keyOf = (tag: string): string => `cache-tag:${tag}`;

/** Tags are compared without regard to case, as CDNs do. */
export function readTags(list: HeaderRecord[string] = ""): string[] {
  return [...new Set(splitList(list.toLowerCase()))].filter(Boolean);
}

export async function purgeTags(store: Store, tags: readonly string[]): Promise<void> {
  // The log is written first. A page that does not see this purge in the log has read its tokens before they are
  // deleted.
  await addToLog(store, tags.length <= MOST_TAGS ? [randomToken(), ...tags] : [randomToken()]);
  await Promise.all(tags.map((tag) => store.delete(keyOf(tag))));
}

async function addToLog(store: Store, purge: Purge): Promise<void> {
  for (let attempt = 0; attempt < LOG_ATTEMPTS; attempt++) {
    const bytes = await store.get(LOG_KEY);
    const purges = [...purgesIn(bytes), purge].slice(-LOG_LENGTH);
    if (await store.swap(LOG_KEY, bytes, encodeRecord({ purges }), LOG_LIFE)) return;
  }
  // A fresh log has no record of earlier purges. Every tagged page that is being made is then left uncached, which is
  // safe.
  await store.set(LOG_KEY, encodeRecord({ purges: [purge] }), LOG_LIFE);
}

/** The id of the latest purge, which is read before a page is made. */
export async function latestPurge(store: Store): Promise<string | undefined> {
  const bytes = await store.get(LOG_KEY);
  const latest = purgesIn(bytes).at(-1)?.[0];
  if (latest) return latest;
  const id = randomToken();
  const isFirst = await store.swap(LOG_KEY, bytes, encodeRecord({ purges: [[id]] }), LOG_LIFE);
  return isFirst ? id : purgesIn(await store.get(LOG_KEY)).at(-1)?.[0];
}

/** Returns the tags with their tokens, or `undefined` if one of them may have been purged after the purge `since`. */
export async function claimTags(
  store: Store,
  tags: readonly string[],
  since: string | undefined,
  ttl: number,
): Promise<Entry["tags"] | undefined> {
  if (tags.length === 0) return [];
  const tokens = await Promise.all(tags.map((tag) => keepToken(store, keyOf(tag), { ttl, evictable: true })));
  const purges = purgesIn(await store.get(LOG_KEY));
  const start = purges.findIndex(([id]) => id === since);
  const isHit = ([, ...purged]: Purge): boolean => purged.length === 0 || purged.some((tag) => tags.includes(tag));
  if (start < 0 || purges.slice(start + 1).some(isHit)) return undefined;
  return tags.map((tag, index) => [tag, tokens[index]]);
}

export function areCurrent(store: Store, tags: Entry["tags"]): Awaitable<boolean> {
  if (tags.length === 0) return true;
  const reads = tags.map(([tag]) => readToken(store, keyOf(tag)));
  const compare = (tokens: readonly unknown[]): boolean => tags.every(([, token], index) => token === tokens[index]);
  return reads.some(isPromise) ? Promise.all(reads).then(compare) : compare(reads);
}

function purgesIn(bytes: Uint8Array | undefined): readonly Purge[] {
  return decodeRecord<{ purges: Purge[] }>(bytes)?.purges ?? [];
}
