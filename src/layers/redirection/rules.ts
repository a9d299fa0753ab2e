import { checkOption, checkSitePath, hasScheme } from "../../base/options.ts";
import { getPathname } from "../../kit/index.ts";

/**
 * A rule of `redirects` that returns the target for a path, or nothing to leave the path alone. The path is decoded,
 * but for `%25`, `%2F`, `%5C`, `%3F` and `%23`.
 */
export type RedirectFunction = (path: string, request: Request) => string | undefined | null | false;

/** A rule of `redirects`: a function, or a RegExp with a target in which `$1` and `$<name>` stand for its groups. */
export type RedirectRule = RedirectFunction | readonly [pattern: RegExp, target: string];

const OFF_SITE = /^https?:\/\/[^/?#$]+/i;

/** Makes a rule of a map. No chain of redirects in the map may loop, and each request costs one look-up. */
export function fromMap(map: Readonly<Record<string, string>>): RedirectFunction {
  const targets = new Map<string, string>();
  for (const [from, to] of Object.entries(map)) {
    checkSitePath(from, "redirects", "each key");
    checkOption(!/[?#]/.test(from), "redirects", `${from} has a query or a fragment. A key is a path alone.`);
    if (!hasScheme(String(to))) checkSitePath(to, "redirects", `the target of ${from}, unless it is a full URL,`);
    targets.set(keyOf(from), to);
  }

  const ending = new Set<string>();
  for (const start of targets.keys()) {
    const chain = new Set<string>();
    for (let path = start; targets.has(path) && !ending.has(path); path = keyOf(targets.get(path) ?? "")) {
      if (chain.has(path)) checkOption(false, "redirects", `${[...chain, path].join(" → ")} is a loop. Remove a step.`);
      chain.add(path);
    }
    for (const path of chain) ending.add(path);
  }
  return (path) => targets.get(path);
}

export function fromRule(rule: RedirectRule): RedirectFunction {
  if (typeof rule === "function") {
    return (path, request) => {
      const target = rule(path, request);
      // A path holds no "//", so a target that has one after its scheme is the author's own.
      return target && (OFF_SITE.test(target) ? target : `/${target}`);
    };
  }

  const valid = Array.isArray(rule) && rule[0] instanceof RegExp && typeof rule[1] === "string";
  checkOption(valid, "redirects", "a rule is a function or a pair [RegExp, target].");
  const pattern = new RegExp(rule[0].source, rule[0].flags.replace(/[gy]/g, ""));
  const origin = OFF_SITE.exec(rule[1])?.[0] ?? "";
  const template = rule[1].slice(origin.length);
  const hasPlainHost = !hasScheme(template) && !(origin && /^\$\d*[.:@]/.test(template)) && !/[.:@-]$/.test(origin);
  checkOption(hasPlainHost, "redirects", `${rule[1]} must spell out its host: a path may not choose one.`);

  return (path) => {
    const match = pattern.exec(path);
    if (!match) return undefined;
    const filled = template.replace(/\$(?:(\d+)|<(\w+)>)/g, (_, index?: string, name?: string, ...rest) => {
      const group = (index ? match[Number(index)] : match.groups?.[name ?? ""]) ?? "";
      return template.lastIndexOf("?", rest[0]) < 0 ? group : group.replace(/[&=+]/g, encodeURIComponent);
    });
    return origin + filled.replace(/^\/*/, "/");
  };
}

function keyOf(target: string): string {
  return hasScheme(target) ? target : getPathname(target.replace(/[?#].*/s, ""));
}
