import { escapeSegment } from "../url/escape.ts";
import { simplifyPath } from "../url/path.ts";

/** A parsed path. Every layer uses this parsing, so that a guard and what it guards always agree. */
export interface Path {
  /** Decoded and composed (NFC), with no empty, `.` or `..` segment. */
  readonly segments: readonly string[];
  /** The same segments as the URL spells them. */
  readonly spelled: readonly string[];
  /** Whether the path ends in `/`. */
  readonly directory: boolean;
  /** The segments joined, for look-ups. `undefined` when one holds `/` or `\`: no file or page has such a name. */
  readonly name: string | undefined;
  /** A broken escape or a NUL. Such a path gets 400. */
  readonly malformed: boolean;
}

const NEEDS_NORMALIZING = /[^ -$&-[\]-~]|\/[/.]/;

/** Splits, decodes and checks a percent-encoded absolute path. */
export function readPath(pathname: string): Path {
  const plain = !NEEDS_NORMALIZING.test(pathname);
  const simple = plain ? pathname : simplifyPath(pathname.replace(/%2e/gi, "."));
  const directory = simple.endsWith("/");
  const spelled = splitSegments(simple);
  if (plain) return { segments: spelled, spelled, directory, name: simple, malformed: false };

  const segments = decode(spelled);
  if (!segments) return { segments: spelled, spelled, directory, name: undefined, malformed: true };
  const name = segments.some((segment) => /[/\\]/.test(segment)) ? undefined : joinSegments(segments, directory);
  return { segments, spelled, directory, name, malformed: false };
}

/**
 * A name in its composed form (NFC). Sorting combining marks takes quadratic time, so a run longer than any
 * language has (Unicode Standard Annex 15, section 13) leaves the name as it is.
 */
export function composed(name: string): string {
  return /\p{M}{31}/u.test(name) ? name : name.normalize();
}

export function joinSegments(segments: readonly string[], directory: boolean): string {
  let path = "";
  for (const segment of segments) path += `/${segment}`;
  return directory || !path ? `${path}/` : path;
}

/** The path as people write it: decoded, but for the characters that would change its meaning in a URL. */
export function readablePath({ segments, directory, name }: Path): string {
  if (name !== undefined && !/[%?#]/.test(name)) return name;
  return joinSegments(
    segments.map((segment) => segment.replace(/[%?#/\\]/g, escapeSegment)),
    directory,
  );
}

/** Whether the path starts with these whole segments. */
export function startsWith({ segments }: Pick<Path, "segments">, prefix: readonly string[]): boolean {
  for (let index = 0; index < prefix.length; index++) if (segments[index] !== prefix[index]) return false;
  return true;
}

/** What is left of the path, percent-encoded, after its first `count` segments. */
export function pathAfter({ spelled, directory }: Path, count: number): string {
  return joinSegments(spelled.slice(count), directory);
}

/** Where the origin of an absolute URL ends. */
export function pathStart(url: string): number {
  return url.indexOf("/", url.indexOf("/") + 2);
}

/** The path of an absolute URL. It saves a `new URL`, as a request's URL is already normalized. */
export function pathnameOf(url: string): string {
  const start = pathStart(url);
  if (start < 0) return "/";
  const fragment = url.indexOf("#", start);
  const bare = fragment < 0 ? url : url.slice(0, fragment);
  const query = bare.indexOf("?", start);
  return query < 0 ? bare.slice(start) : bare.slice(start, query);
}

/** An absolute URL with another percent-encoded path, and the same query. */
export function withPathname(url: string, pathname: string): string {
  return url.slice(0, pathStart(url)) + pathname + searchOf(url);
}

/** The host of an absolute URL, without its port or a final dot. */
export function hostnameOf(url: string): string {
  return /^[^/]*\/\/(\[[^\]]*\]|[^/:?#]*[^/:?#.])/.exec(url)?.[1] ?? "";
}

/** The query of a URL with its `?`, or nothing. */
export function searchOf(url: string): string {
  return url.includes("?") ? (/^[^?#]*(\?[^#]+)/.exec(url)?.[1] ?? "") : "";
}

function splitSegments(path: string): string[] {
  const segments: string[] = [];
  for (let start = 1; start < path.length; ) {
    const slash = path.indexOf("/", start);
    const end = slash < 0 ? path.length : slash;
    segments.push(path.slice(start, end));
    start = end + 1;
  }
  return segments;
}

function decode(spelled: readonly string[]): string[] | undefined {
  try {
    const segments = spelled.map((segment) => composed(decodeURIComponent(segment)));
    return segments.some((segment) => segment.includes("\0")) ? undefined : segments;
  } catch {
    return undefined;
  }
}
