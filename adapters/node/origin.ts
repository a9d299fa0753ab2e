import { BoundedCache } from "../../src/base/cache.ts";
import { checkOption } from "../../src/base/options.ts";
import { plainText } from "../../src/http/response.ts";

/** What the proxies in front say about the visitor. */
export interface Forwarded {
  readonly scheme: string | undefined;
  readonly host: string | undefined;
  readonly clientAddress: string | undefined;
}

const HOST = /^(?:[\w.~-]+|\[[\da-f:.]+\])(?::\d{0,5})?$/i;
const verdicts = new BoundedCache<boolean>(256);

/** Whether a `Host` is a name or an address with an optional port. The cache saves a URL parse on each request. */
export function isValidHost(host: string): boolean {
  if (host.length > 260) return false;
  return verdicts.get(host) ?? verdicts.set(host, HOST.test(host) && URL.canParse(`http://${host}`));
}

export function badHost(): Response {
  return plainText(400, "Bad Request: the Host header or the request target is not valid.");
}

/** How many proxies the `trustProxy` option vouches for. */
export function countProxies(trustProxy: boolean | number | undefined, owner: string): number {
  const proxies = typeof trustProxy === "boolean" ? Number(trustProxy) : (trustProxy ?? 0);
  const mend = `trustProxy must be true (one proxy), false or a number of proxies, not ${JSON.stringify(trustProxy)}.`;
  checkOption(Number.isInteger(proxies) && proxies >= 0, owner, mend);
  return proxies;
}

/** Reads `X-Forwarded-*` from the right, where the trusted proxies wrote. The client can write what is left of that. */
export function readForwarded(header: (name: string) => string | null | undefined, proxies: number): Forwarded {
  const read = (name: string): string | undefined => {
    const values = proxies > 0 ? header(name)?.split(",") : undefined;
    return values?.[Math.max(0, values.length - proxies)]?.trim() || undefined;
  };
  const scheme = read("x-forwarded-proto")?.toLowerCase().replace(/^ws/, "http");
  return {
    scheme: scheme === "http" || scheme === "https" ? scheme : undefined,
    host: read("x-forwarded-host"),
    clientAddress: read("x-forwarded-for"),
  };
}
