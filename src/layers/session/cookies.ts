import { hostnameOf } from "../../core/path.ts";
import type { Settings } from "./options.ts";
import { isWholeSeal } from "./seal.ts";

/** The most that browsers keep of one `Set-Cookie` line, with its name and attributes. */
const COOKIE_SIZE = 4096;

/** The seal in a `Cookie` header, joined from its parts. A stale part after a whole seal is left out. */
export function readSeal(header: string, { name }: Settings): string | undefined {
  let seal = findCookie(header, name);
  if (!seal?.startsWith("Fe26.2*")) return undefined;
  for (let index = 1; header.length > seal.length + name.length + 1; index++) {
    const part = findCookie(header, partName(name, index));
    if (!part || isWholeSeal(seal)) break;
    seal += part;
  }
  return seal;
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
    else if (index === 0 || findCookie(header, cookie) !== undefined) lines.push(`${cookie}=; Max-Age=0${attributes}`);
    else return lines;
  }
}

function partName(name: string, index: number): string {
  return index === 0 ? name : `${name}.${index}`;
}

function findCookie(header: string, name: string): string | undefined {
  for (let start = header.indexOf(name); start >= 0; start = header.indexOf(name, start + 1)) {
    const before = start === 0 ? ";" : header[start - (header[start - 1] === " " ? 2 : 1)];
    // Some hosts join several Cookie headers with a comma.
    if (header[start + name.length] !== "=" || (before !== ";" && before !== ",")) continue;
    return upTo(",", upTo(";", header.slice(start + name.length + 1))).trim();
  }
  return undefined;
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
