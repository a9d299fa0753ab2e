// The rules of RFC 9111 for a shared cache: what it may keep, and for how long it may use that.
import { type HeaderRecord, splitList } from "../../http/response.ts";
import { type Directives, readDate, readDirectives, readSeconds } from "./directives.ts";

/** How long a response may be used. The lengths of time are in seconds. */
export interface Freshness {
  /** When its age was zero, in milliseconds since 1970. */
  readonly born: number;
  readonly lifetime: number;
  readonly whileRevalidating: number;
  readonly ifError: number;
}

/** The statuses that may be kept with no stated lifetime (RFC 9110, section 15.1). */
const CACHEABLE_BY_DEFAULT = [200, 203, 204, 300, 301, 308, 404, 405, 410, 414, 501];
/** These answer one request's range, preconditions or rate, and say nothing of the resource. */
const ABOUT_REQUEST = [206, 304, 412, 416, 429];

const A_DAY = 86_400;
/** How long a stale response is kept, so that a 304 can renew it. */
const GRACE = 3600;
const LONGEST_RETENTION = 7 * A_DAY;

/** Gives a response's freshness, or the reason why it must not be kept. `asked` is when it was asked for. */
export function judge(status: number, headers: HeaderRecord, asked: number): Freshness | string {
  const directives = readDirectives(headers["cache-control"]);
  const isKnown = CACHEABLE_BY_DEFAULT.includes(status);
  if (directives.has("private")) return "private";
  if (directives.has("must-understand") ? !isKnown : directives.has("no-store")) return "no-store";
  if (headers["set-cookie"] !== undefined) return "sets a cookie";
  if (status < 200 || ABOUT_REQUEST.includes(status)) return `status ${status}`;
  if (varyOf(headers).includes("*")) return "varies by anything";

  const now = Date.now();
  const date = readDate(headers.date) ?? now;
  const stated = statedLifetime(directives, headers, date);
  const mustAsk = directives.has("no-cache");
  // A response with only `Last-Modified` is not enough, as a date could confirm one visitor's page for another.
  const isAllowed = stated !== undefined || directives.has("public") || (mustAsk && isKnown && "etag" in headers);
  if (!isAllowed) return "no max-age";
  // If `Age` is a list, its first value counts (RFC 9111, section 5.1). A response with an unreadable age may well be
  // stale.
  const statedAge = readSeconds(splitList(headers.age ?? "0")[0], Number.NaN) ?? 0;
  if (Number.isNaN(statedAge)) return "Age is no whole number";

  const isStrict = mustAsk || directives.has("must-revalidate") || directives.has("proxy-revalidate");
  const allowance = (name: string): number => (isStrict ? 0 : (readSeconds(directives.get(name)) ?? 0));
  // `Date` is rounded down to a second, so a part of a second is no sign of age.
  const age = Math.max(now - date - 1000, statedAge * 1000 + now - asked);
  const freshness: Freshness = {
    born: now - age,
    lifetime: mustAsk ? 0 : (stated ?? guessedLifetime(headers, date)),
    whileRevalidating: allowance("stale-while-revalidate"),
    ifError: allowance("stale-if-error"),
  };
  const isOfUse = timeLeft(freshness) + Math.max(freshness.whileRevalidating, freshness.ifError) > 0;
  return isOfUse || hasValidator(headers) ? freshness : "stale already";
}

function statedLifetime(directives: Directives, headers: HeaderRecord, date: number): number | undefined {
  const seconds = readSeconds(directives.get("s-maxage") ?? directives.get("max-age"));
  if (seconds !== undefined || headers.expires === undefined) return seconds;
  return Math.max(0, ((readDate(headers.expires) ?? date) - date) / 1000);
}

/** For a response that says only `public`: a tenth of the time since it was changed (RFC 9111, section 4.2.2). */
function guessedLifetime(headers: HeaderRecord, date: number): number {
  return Math.min(Math.max(0, date - (readDate(headers["last-modified"]) ?? date)) / 10_000, A_DAY);
}

export function hasValidator(headers: HeaderRecord): boolean {
  return "etag" in headers || "last-modified" in headers;
}

export function varyOf({ vary = "" }: HeaderRecord): string[] {
  const names = splitList(vary.toLowerCase()).filter(Boolean);
  // No request can have a header whose name is not valid, so nobody can tell what such a response varies by.
  return [...new Set(names.map((name) => (/^[\w!#$%&'+.^`|~-]+$/.test(name) ? name : "*")))].sort();
}

export function ageOf({ born }: Freshness): number {
  return Math.max(0, Date.now() - born) / 1000;
}

/** Returns the seconds until a response is stale. The number is negative once it is. */
export function timeLeft(freshness: Freshness): number {
  return freshness.lifetime - ageOf(freshness);
}

/** Returns the seconds for which the store should keep a response. */
export function retentionOf(freshness: Freshness): number {
  const stale = Math.max(freshness.whileRevalidating, freshness.ifError, GRACE);
  return Math.min(Math.max(0, timeLeft(freshness)) + stale, LONGEST_RETENTION);
}

/** Whether a request's own directives refuse a response of this age. */
export function isRefused(freshness: Freshness, asked: Directives): boolean {
  if (asked.size === 0) return false;
  const oldest = readSeconds(asked.get("max-age")) ?? Infinity;
  const leastLeft = readSeconds(asked.get("min-fresh")) ?? -Infinity;
  return asked.has("no-cache") || ageOf(freshness) >= oldest || timeLeft(freshness) < leastLeft;
}
