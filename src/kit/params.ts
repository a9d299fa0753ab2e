import { createKey } from "../core/keys.ts";
import { escapeSegment } from "../url/escape.ts";

/** The decoded segment for each `[name]` folder. */
export type FolderParams = Readonly<Record<string, string>>;

/** Those of the folders that the request has entered so far. */
export const PARAMS = /* @__PURE__ */ createKey<FolderParams>("params");

/** The name in a folder such as `[team]`. Any other folder has none. */
export function paramNameOf(folder: string): string | undefined {
  return /^\[(?!__proto__\])([a-z_]\w*)\]$/i.exec(folder)?.[1];
}

export function hasParams(path: string): boolean {
  return path.includes("[") && path.split("/").slice(0, -1).some(paramNameOf);
}

/** A site path with its segment in the place of each `[name]`. A visitor's encoded text never has one. */
export function fillParams(path: string, params: FolderParams | undefined): string {
  if (!params) return path;
  return path.replace(/(?<=^[^?#]*\/)\[(\w+)\](?=[/?#]|$)/g, (whole, name) =>
    Object.hasOwn(params, name) ? escapeSegment(params[name] ?? "") : whole,
  );
}

/** The same for a path below `pages/` that has been percent-encoded, brackets and all. */
export function fillEncodedParams(path: string, params: FolderParams | undefined): string {
  if (!params || !/\[|%5B/.test(path)) return path;
  const decode = (whole: string, name: string): string => (Object.hasOwn(params, name) ? `/[${name}]` : whole);
  return fillParams(path.replace(/\/%5B(\w+)%5D/g, decode), params);
}
