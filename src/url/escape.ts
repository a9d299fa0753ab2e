/**
 * Percent-encodes one path segment or query value. A lone surrogate becomes U+FFFD.
 *
 * @example
 * escapeSegment("a/b c"); // "a%2Fb%20c"
 */
export function escapeSegment(segment: string): string {
  return encodeURIComponent(segment.toWellFormed());
}

/**
 * Percent-encodes a path and keeps its `/`.
 *
 * @example
 * escapePath("/a b/c?"); // "/a%20b/c%3F"
 */
export function escapePath(path: string): string {
  return escapeSegment(path).replaceAll("%2F", "/");
}

/**
 * Decodes one percent-encoded path segment or query value. Throws `URIError` when it is not percent-encoded UTF-8.
 *
 * @example
 * unescapeSegment("a%2Fb"); // "a/b"
 */
export function unescapeSegment(segment: string): string {
  if (!segment.includes("%")) return segment;
  try {
    return decodeURIComponent(segment);
  } catch {
    throw new URIError(`${JSON.stringify(segment)} is not percent-encoded UTF-8. Write a literal % as %25.`);
  }
}

/**
 * Decodes a path, but leaves `%2F` and `%5C` encoded so that they never become separators.
 *
 * @example
 * unescapePath("/a%20b/c%2Fd"); // "/a b/c%2Fd"
 */
export function unescapePath(path: string): string {
  return path.replace(/[^/]+/g, (segment) => unescapeSegment(segment).replace(/[/\\]/g, escapeSegment));
}

/** Encodes what a URL may not hold, and leaves alone what is encoded already. */
export function escapeIllegal(url: string): string {
  return url.replace(/%(?![\da-fA-F]{2})|[^\w\-.~:/?#[\]@!$&'()*+,;=%]+/g, escapeSegment);
}
