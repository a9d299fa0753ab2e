import { onBun, onWorkerd } from "../../base/runtime.ts";
import type { Next } from "../../core/contract.ts";
import { logError } from "../../core/failure.ts";
import { afterNext } from "../../core/next.ts";
import { getPlatform } from "../../core/platform.ts";
import { headersOf, wholeBodyOf } from "../../core/respond.ts";
import { isSubrequest, stateOf } from "../../core/visit.ts";
import { bytesOf } from "../../http/body.ts";
import { endToEnd } from "../../http/hop-by-hop.ts";
import { borrowBody, checkUnread, discard, type HeaderRecord, isEventStream } from "../../http/response.ts";
import { HOST_ROUTE, laterRouteOf } from "../../kit/later-route.ts";
import type { Store } from "../../stores/contract.ts";
import { NONCE, type Nonce } from "../security-headers/nonce.ts";
import { capture, type Loss } from "./capture.ts";
import type { Entry, Page } from "./entry.ts";
import type { Flights, Land } from "./flights.ts";
import { type Freshness, hasValidator, judge, retentionOf, timeLeft } from "./freshness.ts";
import { withoutNonce } from "./nonces.ts";
import { conditionalOn } from "./refresh.ts";
import { isConditional, sendEntry, sendPage, withReport } from "./send.ts";
import { LONGEST_MAKING, type Lookup, type Slot } from "./storage.ts";
import { claimTags, latestPurge, MOST_TAGS, readTags } from "./tags.ts";

/** What all requests to one cache share. */
export interface Shared {
  readonly store: Store;
  readonly maxSize: number;
  readonly flights: Flights;
  logOutage(error: unknown): void;
}

/** What a request has found in the store, and why that was not enough. */
export interface Miss {
  readonly slot: Slot;
  readonly lookup: Lookup;
  /** The value of `fwd` in `Cache-Status`. */
  readonly reason: string;
  readonly land: Land;
  /**
   * For a background refresh, the visitor's request that started it. Keys that the layers above have set may refer to
   * it.
   */
  readonly origin?: Request;
}

/** The statuses that `stale-if-error` covers (RFC 5861). */
const ERRORS = [500, 502, 503, 504];
/** These headers are about one visitor or one proxy, and are not kept. */
const NOT_KEPT = /^(?:set-cookie$|(?:x-)?ratelimit|proxy-auth|age$|content-length$)/;
/** These headers say how to cache a page or describe its bytes, so they are kept whichever layer has set them. */
const ALWAYS_KEPT = /^(?:vary$|cache-|content-(?:type|encoding)$)/;
/** These describe the stored bytes, so a 304 does not change them (RFC 9111, section 3.2). */
const NOT_UPDATED = /^(?:etag|content-(?:length|encoding|range|md5))$/;

/** Asks the layers further in for a page, and keeps it if it may be shared. */
export class Fill {
  readonly #shared: Shared;
  readonly #request: Request;
  readonly #miss: Miss;
  /** The nonce of a `securityHeaders` above this cache. */
  readonly #nonce: Nonce | undefined;
  readonly #began = Date.now();
  #latestPurge: string | undefined;

  constructor(shared: Shared, request: Request, miss: Miss) {
    this.#shared = shared;
    this.#request = request;
    this.#miss = miss;
    this.#nonce = NONCE.get(request);
  }

  async run(next: Next): Promise<Response> {
    const request = this.#request;
    const { entry, index } = this.#miss.lookup;
    this.#miss.slot.copyHeaders();
    const confirms = entry && hasValidator(entry.headers);
    this.#latestPurge = await latestPurge(this.#shared.store).catch((error) => void this.#shared.logOutage(error));
    // If the page was cacheable before, the visitor's validators are removed, so that the cache gets a whole page and
    // not a 304.
    const isRewritten = confirms || (index?.vary && isConditional(request));
    try {
      const handed = isRewritten ? conditionalOn(request, entry?.headers ?? {}) : request;
      return await afterNext(next, handed, (response) => {
        if (confirms && response.status === 304) return this.#confirm(entry, response);
        const stale = ERRORS.includes(response.status) && this.#fallBack(`; fwd-status=${response.status}`);
        if (!stale) return this.#pass(response);
        discard(response);
        return stale;
      });
    } catch (error) {
      const stale = this.#fallBack("");
      if (stale) logError(error, request);
      else this.#miss.land(false);
      return stale ?? Promise.reject(error);
    }
  }

  /** Returns the stale page, if its `stale-if-error` allows it to be sent in place of an error. */
  #fallBack(report: string): Response | undefined {
    const { lookup, reason, land } = this.#miss;
    const freshness = lookup.entry?.freshness;
    if (!lookup.entry || !freshness?.ifError || timeLeft(freshness) + freshness.ifError <= 0) return undefined;
    land(false);
    return sendEntry(this.#request, lookup.entry, `fwd=${reason}${report}`);
  }

  /** Updates the stored page with the headers of the 304 that has confirmed it, and sends it. */
  #confirm(entry: Entry, response: Response): Response {
    const request = this.#request;
    const updates = Object.entries(fieldsOf(request, response)).filter(([name]) => !NOT_UPDATED.test(name));
    const headers = { ...entry.headers, date: new Date().toUTCString(), ...Object.fromEntries(updates) };
    const verdict = this.#judge(entry.status, headers);
    const page: Page = { status: entry.status, headers, body: entry.body, nonces: entry.nonces };
    if (typeof verdict === "string") this.#giveUp();
    else getPlatform(request).waitUntil(this.#keep(verdict, page));
    const { "set-cookie": _, ...others }: HeaderRecord = headers;
    const report = `fwd=${this.#miss.reason}; fwd-status=304; ${reportOf(verdict)}`;
    const answer = sendPage(request, { ...page, headers: others }, report);
    for (const cookie of response.headers.getSetCookie()) answer.headers.append("set-cookie", cookie);
    return answer;
  }

  #pass(response: Response): Response {
    const request = this.#request;
    const { status } = response;
    const headers = fieldsOf(request, response);
    const verdict = this.#checkBody(response, headers) ?? this.#judge(status, headers);
    const report = `fwd=${this.#miss.reason}; ${reportOf(verdict)}`;
    if (typeof verdict === "string") {
      // A failure, or a refusal of this one visitor, says nothing about the page.
      if (status >= 400 && status !== 404 && status !== 410) this.#miss.land(false);
      else this.#giveUp();
      if (!isSubrequest(request)) return withReport(request, response, report);
      // Nobody waits for a refresh's body.
      discard(response);
      return new Response();
    }

    checkUnread(response);
    const known = wholeBodyOf(request, response);
    const source = known === undefined ? borrowBody(response) : null;
    if (!source) {
      getPlatform(request).waitUntil(this.#keep(verdict, { status, headers, body: bytesOf(known ?? "") }));
      return withReport(request, response, report);
    }
    const { stream, whole } = capture(source, this.#shared.maxSize);
    const kept = whole.then((body) => this.#keep(verdict, typeof body === "string" ? body : { status, headers, body }));
    getPlatform(request).waitUntil(kept);
    return withReport(request, new Response(stream, response), report);
  }

  /** The reason why a body cannot be kept, as far as its headers tell. */
  #checkBody(response: Response, headers: HeaderRecord): string | undefined {
    const request = this.#request;
    if (laterRouteOf(request, response)) return "a later Express route; put the cache in front with fromNode";
    if (isEventStream(headersOf(request, response))) return "event stream";
    const known = wholeBodyOf(request, response);
    if ((known?.length ?? Number(headers["content-length"])) > this.#shared.maxSize) return "too large";
    if (!headers["content-encoding"]) return undefined;
    if (this.#nonce?.isUsed || stateOf(request).visit.hasDeferredPage) return "put compress() above the cache";
    // There is no way to tell whether Workers has already encoded this body, or will do so when it is sent.
    return onWorkerd ? "encoded" : undefined;
  }

  #judge(status: number, headers: HeaderRecord): Freshness | string {
    const verdict = this.#checkVisit() ?? judge(status, headers, this.#began);
    return readTags(headers["cache-tag"]).length > MOST_TAGS ? `more than ${MOST_TAGS} tags` : verdict;
  }

  /**
   * Returns the reason why this visit's page is personal. It is called again at the body's end, as a page may be
   * rendered while it is sent.
   */
  #checkVisit(): string | undefined {
    const { visit } = stateOf(this.#request);
    const personal = visit.personal ?? stateOf(this.#miss.origin ?? this.#request).visit.personal;
    if (personal) return personal;
    if (!this.#nonce && NONCE.get(this.#request)?.isUsed) return "put securityHeaders() above the cache";
    return visit.reported?.size ? "a part failed" : undefined;
  }

  #giveUp(): void {
    const { slot, lookup, land } = this.#miss;
    const { waitUntil } = getPlatform(this.#request);
    // The stored page, if there is one, is no longer one that may be shared.
    if (lookup.entry) waitUntil(slot.drop(lookup).catch(this.#shared.logOutage));
    land(true);
  }

  async #keep(freshness: Freshness, made: Page | Loss): Promise<void> {
    const { slot, lookup, land } = this.#miss;
    // A page may end early, with no error, when its visitor leaves.
    const isCut = made === "broken" || this.#request.signal.aborted || (made !== "too large" && isCutShort(made));
    if (isCut) return land(false);
    const isTooLate = Date.now() - this.#began >= LONGEST_MAKING * 1000;
    if (made === "too large" || made.body.length > this.#shared.maxSize || isTooLate || this.#checkVisit()) {
      return this.#giveUp();
    }
    const hostHeaders = HOST_ROUTE.get(this.#request);
    const isVisitors = (name: string, value: string): boolean | undefined =>
      !ALWAYS_KEPT.test(name) && hostHeaders?.some((header) => header[0] === name && header[1] === value);
    const kept = Object.entries(made.headers).filter(
      ([name, value]) => !NOT_KEPT.test(name) && !isVisitors(name, value),
    );
    const bare: Page = { ...made, headers: { date: new Date().toUTCString(), ...Object.fromEntries(kept) } };
    const page = this.#nonce?.isUsed ? withoutNonce(bare, this.#nonce.value) : bare;
    // A nonce that a visitor has seen must not mark scripts as trusted. The next visitor makes this page instead.
    const seen = this.#miss.origin && NONCE.get(this.#miss.origin);
    if (seen && withoutNonce({ ...page, nonces: undefined }, seen.value).nonces) return this.#giveUp();
    const runsOnce = hostHeaders !== undefined;
    try {
      const names = readTags(page.headers["cache-tag"]);
      const tags = await claimTags(this.#shared.store, names, this.#latestPurge, retentionOf(freshness));
      if (tags) await slot.keep(lookup, { ...page, freshness, tags, runsOnce });
      land(timeLeft(freshness) + freshness.whileRevalidating <= 0);
    } catch (error) {
      this.#shared.logOutage(error);
      land(true);
    }
  }
}

function reportOf(verdict: Freshness | string): string {
  return typeof verdict === "string" ? `detail="${verdict}"` : "stored";
}

function fieldsOf(request: Request, response: Response): HeaderRecord {
  const fields: HeaderRecord = Object.fromEntries(endToEnd(headersOf(request, response)));
  // `fetch` decodes a body, and leaves the headers of the bytes that it received. Bun can be told not to decode.
  if (/^(?:gzip|deflate|br)$/i.test(fields["content-encoding"] ?? "") && response.url && !onBun) {
    delete fields["content-encoding"];
    delete fields["content-length"];
  }
  return fields;
}

function isCutShort({ headers, body }: Page): boolean {
  const length = headers["content-length"];
  return length !== undefined && !headers["content-encoding"] && Number(length) !== body.length;
}
