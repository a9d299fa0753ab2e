import type { Awaitable } from "../../base/awaitable.ts";

/**
 * Text that is not there yet. A template that cannot wait for it writes a random marker, which is replaced
 * when the text comes. So a template is `async` only if it, or a partial that it names, has an `await`.
 */
export class Pending {
  readonly #marker = `\uFDD0${crypto.randomUUID()}`;
  readonly #texts: Promise<string>[] = [];

  add(text: Promise<string>): string {
    // The failure is reported where the marker is replaced. If it never is, nothing was waiting for the text.
    text.catch(() => {});
    return `${this.#marker}${this.#texts.push(text) - 1}${this.#marker}`;
  }

  fill(html: string): Awaitable<string> {
    if (!html.includes(this.#marker)) return html;
    const parts = html
      .split(this.#marker)
      .map((part, index) => (index % 2 === 0 ? part : this.#texts[Number(part)]?.then((text) => this.fill(text))));
    return Promise.all(parts).then((texts) => texts.join(""));
  }
}
