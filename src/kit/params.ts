import { createKey } from "../core/keys.ts";
import { escapeSegment } from "../url/escape.ts";

/** The decoded segment for each `[name]` folder. */
export type FolderParams = Readonly<Record<string, string>>;

/** The segments of the `[name]` folders that the request has entered so far. */
export const PARAMS = /* @__PURE__ */ createKey<FolderParams>("params");

/** Returns the name in a folder such as `[team]`, or `undefined` for any other folder. */
export function paramNameOf(folder: string): string | undefined {
  return /^\[(?!__proto__\])([a-z_]\w*)\]$/i.exec(folder)?.[1];
}

export function hasParams(path: string): boolean {
  return path.includes("[") && path.split("/").slice(0, -1).some(paramNameOf);
}

/**
 * Replaces each `[name]` in a site path with its segment. A visitor's text is percent-encoded, so it cannot hold one.
 */
export function fillParams(path: string, params: FolderParams | undefined): string {
  if (!params) return path;
  return path.replace(/(?<=^[^?#]*\/)\[(\w+)\](?=[/?#]|$)/g, (whole, name) =>
    Object.hasOwn(params, name) ? escapeSegment(params[name] ?? "") : whole,
  );
}

/** Replaces each `[name]` in a path below `pages/` whose brackets have been percent-encoded too. */
export function fillEncodedParams(path: string, params: FolderParams | undefined): string {
  if (!params || !/\[|%5B/.test(path)) return path;
  const decode = (whole: string, name: string): string => (Object.hasOwn(params, name) ? `/[${name}]` : whole);
  return fillParams(path.replace(/\/%5B(\w+)%5D/g, decode), params);
}
