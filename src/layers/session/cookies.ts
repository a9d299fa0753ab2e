import { hostnameOf } from "../../http/path.ts";
import { checkRoom } from "./header-limit.ts";
import type { Settings } from "./options.ts";
import { sealAtStart } from "./seal.ts";

/** The most that browsers keep of one `Set-Cookie` line, with its name and attributes. */
const COOKIE_SIZE = 4096;

/** Browsers keep a cookie for at most 400 days, and Hono's cookie helpers refuse a longer life. In seconds. */
const LONGEST_LIFE = 400 * 86_400;

/** A parent domain or another path can set a cookie of the same name. Each costs cryptography, so few are tried. */
const MAX_COOKIES_OF_ONE_NAME = 3;

/** How many parts past `maxCookies` one response expires. A visitor can send hundreds. */
const MAX_STALE_PARTS = 16;

/** The seals in a `Cookie` header, each joined from its parts. A stale part after a whole seal is left out. */
export function readSeals(header: string, { name }: Settings): string[] {
  const cookies = findCookies(header, name);
  const firstParts = cookies.get(name)?.filter((value) => value.startsWith("Fe26.2*")) ?? [];
  const seals = firstParts.slice(0, MAX_COOKIES_OF_ONE_NAME);
  if (cookies.size === 1) return seals;

  let rest = "";
  for (let index = 1; cookies.has(partName(name, index)); index++) rest += cookies.get(partName(name, index))?.[0];
  return seals.map((first) => {
    const whole = sealAtStart(first + rest);
    return whole && whole.length > first.length ? whole : first;
  });
}

/**
 * Returns the `Set-Cookie` lines that store a seal and expire the parts that it no longer needs. With no seal, all
 * parts expire.
 */
export function writeSeal(request: Request, seal: string, settings: Settings): string[] {
  const { name, maxCookies, browserSession, expiresAfter } = settings;
  const attributes = attributesFor(request, settings);
  const lasting = browserSession ? attributes : `; Max-Age=${Math.min(expiresAfter, LONGEST_LIFE)}${attributes}`;
  const room = COOKIE_SIZE - `${partName(name, maxCookies)}=${lasting}`.length;
  if (seal.length > room * maxCookies) {
    throw new RangeError(
      `The session is ${seal.length} bytes when sealed, and ${room * maxCookies} fit in ${maxCookies} cookies, so it was not saved. Keep large values on the server, or raise maxCookies.`,
    );
  }

  const header = request.headers.get("cookie") ?? "";
  const sent = findCookies(header, name);
  const lines: string[] = [];
  for (let index = 0; index < maxCookies + MAX_STALE_PARTS; index++) {
    const part = seal.slice(index * room, (index + 1) * room);
    const cookie = partName(name, index);
    if (part) lines.push(`${cookie}=${part}${lasting}`);
    else if (index === 0 || sent.has(cookie)) lines.push(`${cookie}=; Max-Age=0${attributes}`);
    else break;
  }
  if (seal) checkRoom(request, header.length, growthBy(lines, sent));
  return lines;
}

/** By how many bytes these `Set-Cookie` lines lengthen the `Cookie` header of the next request. */
function growthBy(lines: readonly string[], sent: ReadonlyMap<string, readonly string[]>): number {
  return lines.reduce((growth, line) => {
    const pair = line.slice(0, line.indexOf(";"));
    const name = pair.slice(0, pair.indexOf("="));
    const earlier = sent.get(name)?.[0];
    return growth + pair.length + (earlier === undefined ? "; ".length : -`${name}=${earlier}`.length);
  }, 0);
}

function partName(name: string, index: number): string {
  return index === 0 ? name : `${name}.${index}`;
}

/** The values of the cookies whose names start with `prefix`, by name. */
function findCookies(header: string, prefix: string): Map<string, string[]> {
  const cookies = new Map<string, string[]>();
  // Some hosts join several Cookie headers with a comma.
  const list = header.includes(",") ? header.replaceAll(",", ";") : header;
  // This loop is faster than `split`, for which V8 leaves its compiled code.
  for (let start = 0; start < list.length; ) {
    const separator = list.indexOf(";", start);
    const end = separator < 0 ? list.length : separator;
    const pair = list.slice(start, end).trim();
    start = end + 1;
    const equals = pair.startsWith(prefix) ? pair.indexOf("=") : -1;
    if (equals < 0) continue;
    const name = pair.slice(0, equals);
    const value = pair.slice(equals + 1).trimStart();
    const earlier = cookies.get(name);
    if (earlier) earlier.push(value);
    else cookies.set(name, [value]);
  }
  return cookies;
}

function attributesFor({ url }: Request, { domain, path, sameSite, partitioned, secure }: Settings): string {
  const isLocal = url.startsWith("http:") && /^(?:(?:.+\.)?localhost|127(?:\.\d+){3}|\[::1\])$/.test(hostnameOf(url));
  return [
    domain ? `; Domain=${domain}` : "",
    `; Path=${path}; HttpOnly; SameSite=${sameSite}`,
    (secure ?? !isLocal) ? "; Secure" : "",
    partitioned ? "; Partitioned" : "",
  ].join("");
}
