import { hostnameOf } from "../../http/path.ts";
import type { Settings } from "./options.ts";
import { isWholeSeal } from "./seal.ts";

/** The most that browsers keep of one `Set-Cookie` line, with its name and attributes. */
const COOKIE_SIZE = 4096;

/** A parent domain or another path can set a cookie of the same name. Each costs cryptography, so few are tried. */
const MOST_NAMESAKES = 3;

/** The seals in a `Cookie` header, each joined from its parts. A stale part after a whole seal is left out. */
export function readSeals(header: string, { name }: Settings): string[] {
  const seals: string[] = [];
  for (let seal of findCookies(header, name)) {
    if (!seal.startsWith("Fe26.2*")) continue;
    for (let index = 1; header.length > seal.length + name.length + 1; index++) {
      const [part] = findCookies(header, partName(name, index));
      if (!part || isWholeSeal(seal)) break;
      seal += part;
    }
    if (seals.push(seal) === MOST_NAMESAKES) break;
  }
  return seals;
}

/** The `Set-Cookie` lines that store a seal, and expire the parts that it no longer needs. No seal expires them all. */
export function writeSeal(request: Request, seal: string, settings: Settings): string[] {
  const { name, maxCookies, browserSession, expiresAfter } = settings;
  const attributes = attributesFor(request, settings);
  const lasting = browserSession ? attributes : `; Max-Age=${expiresAfter}${attributes}`;
  const room = COOKIE_SIZE - `${partName(name, maxCookies)}=${lasting}`.length;
  if (seal.length > room * maxCookies) {
    throw new RangeError(
      `The session is ${seal.length} bytes when sealed, and ${room * maxCookies} fit in ${maxCookies} cookies, so it was not saved. Keep large values on the server, or raise maxCookies.`,
    );
  }

  const header = request.headers.get("cookie") ?? "";
  const lines: string[] = [];
  for (let index = 0; ; index++) {
    const part = seal.slice(index * room, (index + 1) * room);
    const cookie = partName(name, index);
    if (part) lines.push(`${cookie}=${part}${lasting}`);
    else if (index === 0 || findCookies(header, cookie).length > 0) lines.push(`${cookie}=; Max-Age=0${attributes}`);
    else return lines;
  }
}

function partName(name: string, index: number): string {
  return index === 0 ? name : `${name}.${index}`;
}

function findCookies(header: string, name: string): string[] {
  const values: string[] = [];
  for (let start = header.indexOf(name); start >= 0; start = header.indexOf(name, start + 1)) {
    const before = start === 0 ? ";" : header[start - (header[start - 1] === " " ? 2 : 1)];
    // Some hosts join several Cookie headers with a comma.
    if (header[start + name.length] !== "=" || (before !== ";" && before !== ",")) continue;
    const value = upTo(",", upTo(";", header.slice(start + name.length + 1)));
    values.push(value.trim());
    start += name.length + value.length;
  }
  return values;
}

function upTo(mark: string, text: string): string {
  const end = text.indexOf(mark);
  return end < 0 ? text : text.slice(0, end);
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
