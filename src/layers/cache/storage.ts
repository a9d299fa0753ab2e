// Each URL has an index, which names the headers that its responses vary by. Their keys hold the index's id, so a new id
// drops them all, along with any that are still being made.
import { type Awaitable, andThen } from "../../base/awaitable.ts";
import { stateOf } from "../../core/visit.ts";
import { LOCALE_CHOICE } from "../../kit/locale.ts";
import type { Store } from "../../stores/contract.ts";
import { decodeRecord, encodeRecord, randomToken } from "../../stores/encoding.ts";
import { decodeEntry, type Entry, encodeEntry } from "./entry.ts";
import { retentionOf, varyOf } from "./freshness.ts";
import { areCurrent } from "./tags.ts";

interface Index {
  readonly id: string;
  /** The names in the responses' `Vary`. It is absent after an invalidation, when the id has no responses yet. */
  readonly vary?: readonly string[];
  /** When the index expires, in milliseconds since 1970. */
  readonly until: number;
}

/** What the store held for a request. */
export interface Lookup {
  readonly indexBytes: Uint8Array | undefined;
  readonly index: Index | undefined;
  /** Tells this request from the others for its URL that need another response. */
  readonly variant: string;
  readonly entry: Entry | undefined;
}

/** Seconds for which an invalidation is remembered. A page that takes longer to make is not kept. */
export const LONGEST_MAKING = 600;

/** These headers are lists of tokens, in which case and spaces mean nothing. */
const IS_TOKEN_LIST = /^accept-(?:encoding|language)$/;

const indexes = /* @__PURE__ */ new WeakMap<Uint8Array, Index>();
const entries = /* @__PURE__ */ new WeakMap<Uint8Array, Entry>();

/** The responses that one cache keeps for one request's URL. */
export class Slot {
  readonly key: string;
  readonly #store: Store;
  #headers: Headers;
  readonly #context: string;

  /** `depth` is the number of caches above this one, whose responses have passed through other layers. */
  constructor(store: Store, request: Request, depth: number) {
    const { visit, base } = stateOf(request);
    this.key = indexKey(visit.url, depth);
    this.#store = store;
    this.#headers = request.headers;
    // The layers above may have chosen a mount, a path and a locale by more than the visitor's URL.
    const locales = LOCALE_CHOICE.get(request)?.localization.preferred ?? "";
    this.#context = `${base} ${request.url === visit.url ? "" : request.url} ${locales}`;
  }

  find(): Awaitable<Lookup> {
    const store = this.#store;
    return andThen(store.get(this.key), (indexBytes) => {
      const index = decodeOnce(indexes, indexBytes, decodeRecord<Index>);
      const variant = this.#variantFor(index?.vary ?? []);
      const result = (entry?: Entry): Lookup => ({ indexBytes, index, variant, entry });
      if (!index?.vary) return result();
      return andThen(store.get(entryKey(index.id, variant)), (bytes) => {
        const entry = decodeOnce(entries, bytes, decodeEntry);
        return entry ? andThen(areCurrent(store, entry.tags), (is) => result(is ? entry : undefined)) : result();
      });
    });
  }

  /** Called before the layers further in run, which may change the headers that their answer varies by. */
  copyHeaders(): void {
    this.#headers = new Headers([...this.#headers]);
  }

  /**
   * Stores a response. `before` is the look-up from before the response was made, so if the URL has been invalidated
   * since, the response is stored under an old id and is never found.
   */
  async keep(before: Lookup, entry: Entry): Promise<void> {
    const { index, indexBytes } = before;
    const [id, vary, ttl] = [index?.id ?? randomToken(), varyOf(entry.headers), retentionOf(entry.freshness)];
    await this.#store.set(entryKey(id, this.#variantFor(vary)), encodeEntry(entry), { ttl, evictable: true });
    const until = Date.now() + ttl * 1000;
    if (index?.vary?.join() === vary.join() && index.until >= until) return;
    // The index is given twice the lifetime that it needs, so that most later responses do not have to rewrite it.
    const renewed: Index = { id, vary, until: Math.max(until + ttl * 1000, index?.until ?? 0) };
    const lifetime = { ttl: (renewed.until - Date.now()) / 1000, evictable: true };
    await this.#store.swap(this.key, indexBytes, encodeRecord(renewed), lifetime);
  }

  async drop({ index, variant }: Lookup): Promise<void> {
    if (index) await this.#store.delete(entryKey(index.id, variant));
  }

  #variantFor(vary: readonly string[]): string {
    if (vary.length === 0) return this.#context;
    const values = vary.map((name) => {
      const value = this.#headers.get(name);
      return [name, value && IS_TOKEN_LIST.test(name) ? value.toLowerCase().replaceAll(" ", "") : value];
    });
    return `${this.#context} ${JSON.stringify(values)}`;
  }
}

/** Drops all responses for a URL. */
export async function invalidate(store: Store, url: string, depth: number): Promise<void> {
  const index: Index = { id: randomToken(), until: Date.now() + LONGEST_MAKING * 1000 };
  await store.set(indexKey(url, depth), encodeRecord(index), { ttl: LONGEST_MAKING, evictable: true });
}

function indexKey(url: string, depth: number): string {
  return `cache-index:${depth}:${url}`;
}

function entryKey(id: string, variant: string): string {
  return `cache-entry:${id}:${variant}`;
}

/** A memory store gives the same object at each read, which saves parsing it for each hit. */
function decodeOnce<Value>(
  known: WeakMap<Uint8Array, Value>,
  bytes: Uint8Array | undefined,
  decode: (bytes: Uint8Array) => Value | undefined,
): Value | undefined {
  if (!bytes) return undefined;
  const earlier = known.get(bytes);
  if (earlier) return earlier;
  const value = decode(bytes);
  if (value) known.set(bytes, value);
  return value;
}
