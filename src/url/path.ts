import { unescapePath } from "./escape.ts";

const ENCODED_DOTS = /(?<![^/])(?:\.|%2e){1,2}(?![^/])/gi;

/**
 * Splits a path at `/`. An empty first segment marks an absolute path, an empty last one a folder.
 *
 * @example
 * splitPath("/a/b/"); // ["", "a", "b", ""]
 */
export function splitPath(path: string): string[] {
  return path === "" ? [] : path.split("/");
}

/**
 * Joins path segments with `/`, which undoes `splitPath`.
 *
 * @example
 * joinPath(["", "a", "b"]); // "/a/b"
 */
export function joinPath(segments: readonly string[]): string {
  return segments.join("/");
}

/**
 * Resolves the `.` and `..` segments of a path, encoded or not, and merges repeated slashes. An absolute path never
 * climbs above its root.
 *
 * @example
 * simplifyPath("/a//b/../c/."); // "/a/c/"
 */
export function simplifyPath(path: string): string {
  return removeDots(path.replace(/\/{2,}/g, "/"));
}

/**
 * Resolves a path against a base, as RFC 3986 section 5.2 does. With `dropLast: false` the base's
 * last segment counts as a folder.
 *
 * @example
 * expandPath("/a/b", "c"); // "/a/c"
 * expandPath("/a/b", "c", { dropLast: false }); // "/a/b/c"
 */
export function expandPath(base: string, path: string, { dropLast = true }: { dropLast?: boolean } = {}): string {
  if (path === "") return base;
  if (path.startsWith("/")) return removeDots(path);
  const folder = dropLast ? base.slice(0, base.lastIndexOf("/") + 1) : base.replace(/[^/]$/, "$&/");
  return removeDots(folder + path);
}

/**
 * Returns the shortest relative path that leads from the page `from` to `to`. Both are absolute.
 *
 * @example
 * relativePath("/a/b/page", "/a/c"); // "../c"
 */
export function relativePath(from: string, to: string): string {
  const folder = splitPath(simplifyPath(from)).slice(0, -1);
  const target = splitPath(simplifyPath(to));
  let shared = 0;
  while (shared < folder.length && shared < target.length - 1 && folder[shared] === target[shared]) shared++;
  const path = "../".repeat(folder.length - shared) + joinPath(target.slice(shared));
  // A colon in the first segment would read as a scheme.
  return path === "" || /^[^/]*:/.test(path) ? `./${path}` : path;
}

/**
 * Turns a URL's path into a relative file path that cannot leave the folder it is joined to.
 * Throws `URIError` on a malformed escape or a NUL.
 *
 * @example
 * toLocalPath("/../a%20b/c%2Fd"); // "a b/c%2Fd"
 */
export function toLocalPath(path: string): string {
  const local = unescapePath(simplifyPath(`/${path}`)).slice(1);
  if (local.includes("\0")) throw new URIError(`${JSON.stringify(path)} holds a NUL, which no file name can.`);
  // On Windows "C:" would name a drive.
  return local.replace(/^([a-z]):/i, "$1%3A");
}

function removeDots(path: string): string {
  const absolute = path.startsWith("/");
  const segments = splitPath((absolute ? path.slice(1) : path).replace(ENCODED_DOTS, decodeURIComponent));
  const kept: string[] = [];
  for (const segment of segments) {
    if (segment === ".") continue;
    if (segment !== "..") kept.push(segment);
    else if (kept.length > 0 && kept.at(-1) !== "..") kept.pop();
    else if (!absolute) kept.push(segment);
  }
  const last = segments.at(-1);
  if (last === "." || last === "..") kept.push("");
  if (absolute) return `/${joinPath(kept)}`;
  return kept[0] === "" ? `./${joinPath(kept)}` : joinPath(kept);
}
