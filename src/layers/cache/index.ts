import { type Awaitable, andThen, attempt } from "../../base/awaitable.ts";
import { checkNames, checkOption } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import { afterNext } from "../../core/next.ts";
import { stateOf } from "../../core/visit.ts";
import { isGetOrHead } from "../../http/request.ts";
import { isFromCommand } from "../../kit/command.ts";
import { createKey, getPlatform, isSubrequest, type Layer, type Next, respond } from "../../kit/index.ts";
import { checkStore, LARGEST_VALUE, type Store } from "../../stores/contract.ts";
import { memoryStore } from "../../stores/memory.ts";
import { outageLog } from "../../stores/outage.ts";
import { NONCE } from "../security-headers/nonce.ts";
import { type Directives, readDirectives } from "./directives.ts";
import { Fill, type Shared } from "./fill.ts";
import { Flights } from "./flights.ts";
import { isRefused, timeLeft } from "./freshness.ts";
import { passUnsafe } from "./invalidation.ts";
import { refreshOf, runRefresh } from "./refresh.ts";
import { isConditional, sendEntry, withReport } from "./send.ts";
import { type Lookup, Slot } from "./storage.ts";
import { purgeTags, readTags } from "./tags.ts";

/** The options of `cache`. */
export interface CacheOptions {
  /** Where the responses are kept. Default: a memory store of the layer's own, of 64 MiB. */
  store?: Store;
  /** The largest body to keep, in bytes. A larger one passes uncached. Default: 1 MiB. */
  maxSize?: number;
}

/** The layer that `cache` returns, which can also purge responses by their tags. */
export interface CacheLayer extends Layer {
  /** Drops each response whose `Cache-Tag` has one of these tags, in every process. It rejects if the store is down. */
  purge(...tags: string[]): Promise<void>;
}

/** How many caches the request has passed. */
const DEPTH = /* @__PURE__ */ createKey<number>("cache depth");

const LONGEST_URL = 8192;
/** The most times that one request waits for another request that is making its page. */
const MOST_WAITS = 3;

/**
 * Caches the responses of the layers further in, as a shared HTTP cache by RFC 9111. It keeps only what says that it
 * may be kept, and nothing for which a session was read. `Cache-Status` tells what it did.
 *
 * @example
 * const pages = cache({ store });
 * createApp(securityHeaders(), compress(), pages, content(site));
 * await pages.purge("events");
 */
export function cache(options: CacheOptions = {}): CacheLayer {
  checkNames(options, "cache", ["store", "maxSize"]);
  const { store = memoryStore(), maxSize = 2 ** 20 } = options;
  checkStore(store, "cache");
  const isSize = Number.isInteger(maxSize) && maxSize > 0 && maxSize <= LARGEST_VALUE;
  checkOption(isSize, "cache", "maxSize is the largest body to keep, in bytes, and at most 16 MiB.");
  const shared: Shared = { store, maxSize, flights: new Flights(), logOutage: outageLog("The cache steps aside:") };

  const layer = builtIn((request, next) => {
    if (isSubrequest(request) || isFromCommand(request) || request.headers.has("upgrade")) return next(request);
    const depth = DEPTH.get(request) ?? 0;
    DEPTH.set(request, depth + 1);
    if (!isGetOrHead(request)) return passUnsafe(shared, request, next, depth);
    const asked = readDirectives(request.headers.get("cache-control"));
    const reason = reasonToBypass(request, asked);
    if (reason) return forward(request, next, `fwd=bypass; detail="${reason}"`);
    return new Exchange(shared, request, next, new Slot(store, request, depth), asked).run();
  });

  return Object.assign(layer, {
    async purge(...tags: string[]): Promise<void> {
      const areTags = tags.every((tag) => typeof tag === "string" && tag.trim() !== "");
      checkOption(areTags, "purge", 'give each tag as a text, as in purge("events", "event-7").');
      if (tags.length > 0) await purgeTags(store, readTags(tags.join()));
    },
  });
}

function reasonToBypass(request: Request, asked: Directives): string | undefined {
  const { headers } = request;
  const { visit } = stateOf(request);
  if (headers.has("authorization")) return "Authorization";
  if (visit.personal) return visit.personal;
  if (asked.has("no-store")) return "no-store";
  // Only the origin server may evaluate these preconditions (RFC 9111, section 4.3.2).
  if (headers.has("if-match") || headers.has("if-unmodified-since")) return "precondition";
  return visit.url.length > LONGEST_URL ? "the URL is too long" : undefined;
}

function forward(request: Request, next: Next, report: string): Awaitable<Response> {
  return afterNext(next, request, (response) => withReport(request, response, report));
}

/** One GET or HEAD on its way through the cache. */
class Exchange {
  readonly #shared: Shared;
  readonly #request: Request;
  readonly #next: Next;
  readonly #slot: Slot;
  readonly #asked: Directives;
  #waits = 0;

  constructor(shared: Shared, request: Request, next: Next, slot: Slot, asked: Directives) {
    this.#shared = shared;
    this.#request = request;
    this.#next = next;
    this.#slot = slot;
    this.#asked = asked;
  }

  run(): Awaitable<Response> {
    const { landings } = this.#shared.flights;
    const found = attempt<Lookup | undefined>(
      () => this.#slot.find(),
      (error) => void this.#shared.logOutage(error),
    );
    return andThen(found, (lookup) => {
      if (!lookup) return forward(this.#request, this.#next, 'fwd=bypass; detail="the store failed"');
      // Another stack that shares the store may have kept a page with a nonce, where this one has none to fill in.
      const lacksNonce = lookup.entry?.nonces && !NONCE.get(this.#request);
      return this.#answer(lacksNonce ? { ...lookup, entry: undefined } : lookup, landings);
    });
  }

  #answer(lookup: Lookup, landings: number): Awaitable<Response> {
    const [request, asked, slot, { flights }] = [this.#request, this.#asked, this.#slot, this.#shared];
    const { entry, index, variant } = lookup;
    const accepted = entry && !isRefused(entry.freshness, asked) ? entry : undefined;
    if (accepted && timeLeft(accepted.freshness) > 0) {
      return sendEntry(request, accepted, this.#waits > 0 ? "fwd=uri-miss; collapsed" : "hit");
    }
    if (asked.has("only-if-cached")) return respond(request, "Gateway Timeout", { status: 504 });

    const key = `${slot.key} ${variant}`;
    const isUnderWay = flights.isUnderWay(key, landings);
    const mayBeStale = accepted && timeLeft(accepted.freshness) + accepted.freshness.whileRevalidating > 0;
    if (mayBeStale && (isUnderWay || !accepted.runsOnce)) {
      if (!isUnderWay) this.#refresh(lookup, key);
      return sendEntry(request, accepted, "hit");
    }
    const wantsNew = asked.has("no-cache") || asked.get("max-age") === "0";
    if (isUnderWay && !wantsNew && this.#waits++ < MOST_WAITS) return flights.follow(key).then(() => this.run());

    const reason = entry ? (accepted ? "stale" : "request") : index?.vary?.length ? "vary-miss" : "uri-miss";
    // The answer to a conditional or a range request may be less than the whole page.
    const isOwnCondition = isConditional(request) && !index?.vary;
    if (request.method === "HEAD" || request.headers.has("range")) return forward(request, this.#next, `fwd=${reason}`);
    const land = isOwnCondition || isUnderWay ? () => {} : flights.lead(key);
    return new Fill(this.#shared, request, { slot, lookup, reason, land }).run(this.#next);
  }

  #refresh(lookup: Lookup, key: string): void {
    const refresh = refreshOf(this.#request);
    const miss = {
      slot: this.#slot,
      lookup,
      reason: "stale",
      land: this.#shared.flights.lead(key),
      origin: this.#request,
    };
    const work = runRefresh(refresh, () => new Fill(this.#shared, refresh, miss).run(this.#next));
    getPlatform(this.#request).waitUntil(work);
  }
}
