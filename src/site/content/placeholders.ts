import { type Awaitable, isPromise } from "../../base/awaitable.ts";

/** A stretch of a page that is sent in pieces: text that is there, or the children of a `<utopia:defer>`. */
export type Piece = string | { readonly later: Promise<Piece[]> };

/**
 * Text that is not there yet. A template that cannot wait for it writes a random marker, which is replaced
 * when the text comes. So a template is `async` only if it, or a partial that it names, has an `await`.
 */
export class Placeholders {
  readonly #marker = `\uFDD0${crypto.randomUUID()}`;
  readonly #texts: Promise<string>[] = [];
  /** The texts that the response's head does not wait for. */
  readonly #deferred = new Set<Promise<string>>();

  add(text: Promise<string>, isDeferred: boolean): string {
    if (isDeferred) this.#deferred.add(text);
    return `${this.#marker}${this.#texts.push(handled(text)) - 1}${this.#marker}`;
  }

  /** Waits for the text of every marker. */
  fill(html: string): Awaitable<string> {
    if (!html.includes(this.#marker)) return html;
    const texts = this.#split(html).map((part) => (isPromise(part) ? part.then((text) => this.fill(text)) : part));
    return Promise.all(texts).then((filled) => filled.join(""));
  }

  /** Waits for the text of every marker but the deferred ones. */
  piecesOf(html: string): Awaitable<Piece[]> {
    const pieces = this.#split(html).map((part): Awaitable<Piece | Piece[]> => {
      if (!isPromise(part)) return part;
      const inner = part.then((text) => this.piecesOf(text));
      return this.#deferred.has(part) ? { later: handled(inner) } : inner;
    });
    return pieces.some(isPromise) ? Promise.all(pieces).then((settled) => settled.flat()) : (pieces as Piece[]);
  }

  #split(html: string): Awaitable<string>[] {
    return html.split(this.#marker).map((part, index) => (index % 2 === 0 ? part : (this.#texts[Number(part)] ?? "")));
  }
}

/** Prevents an unhandled rejection. A failure is reported where the text is awaited, and ignored if it never is. */
function handled<Value>(promise: Promise<Value>): Promise<Value> {
  promise.catch(() => {});
  return promise;
}
