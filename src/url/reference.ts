import { escapeIllegal, escapeSegment } from "./escape.ts";
import { isFields } from "./fields.ts";
import { expandPath } from "./path.ts";
import { formatQuery, type QueryData } from "./query.ts";

/**
 * The path, query and fragment of a `Reference`, percent-encoded and without their `?` and `#`. `null` or `undefined`
 * is an absent part.
 */
export interface ReferenceParts {
  path?: string;
  /** Data is written by `formatQuery`, and is absent if it has no field. */
  query?: string | QueryData | null | undefined;
  fragment?: string | null | undefined;
}

/** Whether a URL names a scheme or a host. */
export function isAbsolute(url: string): boolean {
  return /^(?:[a-z][a-z\d+.-]*:|\/\/)/i.test(url);
}

/**
 * An immutable relative URL, which the platform's `URL` cannot hold.
 *
 * @example
 * Reference.parse("/blog/post?a=1").resolve("../about").with({ fragment: "team" }).toString(); // "/about#team"
 */
export class Reference {
  readonly path: string;
  readonly query: string | undefined;
  readonly fragment: string | undefined;

  /** Characters that a part may not hold are encoded; what is encoded already stays. */
  constructor({ path = "", query, fragment }: ReferenceParts = {}) {
    this.path = escapeIllegal(path).replace(/[?#]/g, escapeSegment);
    const isData = query instanceof URLSearchParams || isFields(query);
    this.query = escapePart(isData ? formatQuery(query) || undefined : query);
    this.fragment = escapePart(fragment);
    Object.freeze(this);
  }

  /** Throws `TypeError` when the text names a scheme or a host. */
  static parse(text: string): Reference {
    if (isAbsolute(text)) throw new TypeError(`${JSON.stringify(text)} names a scheme or a host. Use URL for it.`);
    const [, path, query, fragment] = /^([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/s.exec(text) ?? [];
    return new Reference({ path, query, fragment });
  }

  /** Where `other` leads from here, by RFC 3986 section 5.2. */
  resolve(other: Reference | string): Reference {
    const { path, query, fragment } = typeof other === "string" ? Reference.parse(other) : other;
    return new Reference({ path: expandPath(this.path, path), query: path ? query : (query ?? this.query), fragment });
  }

  /** A copy with some parts replaced. `null` or `undefined` removes the query or the fragment. */
  with(changes: ReferenceParts): Reference {
    return new Reference({ ...this, ...changes });
  }

  toString(): string {
    // Without a leading dot segment these paths would read as a host or a scheme.
    const guard = !isAbsolute(this.path) ? "" : this.path.startsWith("/") ? "/." : "./";
    const query = this.query === undefined ? "" : `?${this.query}`;
    return guard + this.path + query + (this.fragment === undefined ? "" : `#${this.fragment}`);
  }

  toJSON(): string {
    return this.toString();
  }
}

function escapePart(part: string | null | undefined): string | undefined {
  return part === null || part === undefined ? undefined : escapeIllegal(String(part)).replaceAll("#", "%23");
}
