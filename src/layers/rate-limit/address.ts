import { writeLog } from "../../base/log.ts";
import { clientAddressOf } from "../../core/platform.ts";

/** The headers in which a proxy names its client. */
const FORWARDING = ["x-forwarded-for", "forwarded", "x-real-ip", "cf-connecting-ip"];

/** The client's address as a key. One home or server has a whole /64 of IPv6 addresses, so these count as one. */
export function addressKey(request: Request): string {
  const address = clientAddressOf(request);
  if (!address) {
    throw new Error(
      "rateLimit: the host does not tell the client's address, so all visitors would share one limit. Give key: (request) => …. In a test, ask the app through createClient(app), from utopia-fetch/testing.",
    );
  }
  if (!address.includes(":")) return address;
  // A server that listens on both kinds of address gives this form for every IPv4 client.
  if (address.startsWith("::ffff:") && address.includes(".")) return address.slice("::ffff:".length);
  // Some proxies add the client's port, which differs for each connection.
  const [, bracketed, withPort] = /^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/.exec(address) ?? [];
  return withPort ?? networkOf(bracketed ?? address);
}

function networkOf(address: string): string {
  const url = `http://[${address.replace(/%.*/, "")}]`;
  if (!URL.canParse(url)) return address;
  // `URL` writes each address in one way: in lower case, with no leading zeros and no dots.
  const canonical = new URL(url).hostname.slice(1, -1);
  if (/^::ffff:\w+:\w+$/.test(canonical)) return canonical;
  const [head = [], tail = []] = canonical.split("::").map((half) => (half ? half.split(":") : []));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return `${groups.slice(0, 4).join(":")}::/64`;
}

/** Logs a warning if the client's address seems to be a proxy's, and tells whether it has. */
export function warnOfProxy(request: Request): boolean {
  const address = clientAddressOf(request)?.replace(/^::ffff:/, "") ?? "";
  const present = FORWARDING.filter((name) => request.headers.has(name));
  if (present.length === 0 || present.some((name) => request.headers.get(name)?.includes(address))) return false;
  writeLog(
    "error",
    "rateLimit: a request from %s has the header %s. If that is your proxy, all of its visitors share one limit. Have the server trust it (trustProxy, or --trust-proxy), or give rateLimit a key.",
    address,
    present[0],
  );
  return true;
}
