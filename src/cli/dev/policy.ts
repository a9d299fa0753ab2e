import { RELOAD_PATH } from "./pages.ts";

type Directives = Map<string, string[]>;

/** A Content-Security-Policy header that also lets the reload script load, with this nonce, and open its WebSocket. */
export function allowingReload(header: string, url: URL, nonce: string): string {
  // A policy has no way to spell an IPv6 address.
  const host = url.hostname.startsWith("[") ? "*:*" : url.host;

  function allow(policy: string): string {
    const directives = readDirectives(policy);
    extend(directives, ["script-src-elem", "script-src"], (sources) =>
      // A nonce would switch 'unsafe-inline' off.
      reliesOnInline(sources) ? [host + RELOAD_PATH] : [`'nonce-${nonce}'`],
    );
    extend(directives, ["connect-src"], () => [`ws://${host}${RELOAD_PATH}`]);
    // This server has no HTTPS to upgrade to.
    directives.delete("upgrade-insecure-requests");
    return [...directives].map(([name, sources]) => [name, ...sources].join(" ")).join("; ");
  }
  return header.split(",").map(allow).join(", ");
}

function readDirectives(policy: string): Directives {
  const directives: Directives = new Map();
  for (const directive of policy.split(";")) {
    const [name = "", ...sources] = directive.trim().split(/\s+/);
    if (name && !directives.has(name.toLowerCase())) directives.set(name.toLowerCase(), sources);
  }
  return directives;
}

/** Adds to the first of these directives that is there. If none is, the last is made from `default-src`. */
function extend(directives: Directives, names: readonly string[], more: (sources: string[]) => string[]): void {
  const name = names.find((each) => directives.has(each)) ?? names.at(-1) ?? "";
  const sources = directives.get(name) ?? directives.get("default-src");
  if (sources) directives.set(name, [...sources.filter((source) => source !== "'none'"), ...more(sources)]);
}

function reliesOnInline(sources: readonly string[]): boolean {
  return (
    sources.includes("'unsafe-inline'") && !sources.some((source) => /^'(?:nonce-|sha\d|strict-dynamic)/.test(source))
  );
}
