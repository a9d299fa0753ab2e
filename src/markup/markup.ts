/** HTML that is safe to write as it is. `html` makes it, and so do a tag's children and `partial()`. */
export class Markup {
  readonly #html: string;

  constructor(html: string) {
    this.#html = html;
  }

  toString(): string {
    return this.#html;
  }

  toJSON(): string {
    return this.#html;
  }
}

/** Markup with a script or a style that its author wrote. As text it has no nonce; written to a response, it gets one. */
export class ScriptedMarkup extends Markup {
  /** The HTML, cut wherever a nonce goes. */
  readonly parts: readonly string[];

  constructor(parts: readonly string[]) {
    super(parts.join(""));
    this.parts = parts;
  }

  with(nonceAttribute: string): string {
    return this.parts.join(nonceAttribute);
  }
}

/** Text that its author vouches for in any place, where other `Markup` is safe only between tags. */
export class Raw extends Markup {}

/**
 * Marks text to be written with no escaping. Never give it anything that a visitor sent.
 *
 * @example
 * html`<article>${raw(renderMarkdown(post))}</article>`;
 */
export function raw(text: unknown): Markup {
  return new Raw(text === null || text === undefined ? "" : String(text));
}

/** A value as text, before any escaping: nothing for `null` and `undefined`, and an array's items one after another. */
export function stringOf(value: unknown): string {
  if (typeof value === "string") return value;
  if (value === null || value === undefined) return "";
  if (value instanceof Promise) throw new TypeError("A promise cannot be written here. Put await before it.");
  return Array.isArray(value) ? value.map(stringOf).join("") : String(value);
}
