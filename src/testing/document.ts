import { DOMParser } from "linkedom";

export function parseDocument(html: string): Document {
  // linkedom makes a fragment's first element the root, and so loses the rest to `body` and `textContent`.
  const whole = /<html[\s>]/i.test(html)
    ? html
    : `<html><body>${html.replace(/^\s*<!doctype[^>]*>/i, "")}</body></html>`;
  return new DOMParser().parseFromString(whole, "text/html") as unknown as Document;
}
