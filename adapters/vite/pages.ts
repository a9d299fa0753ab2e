// A site that `vite dev` serves imports this. It runs where the site does, and so may be in a Worker.
import { andThen } from "../../src/base/awaitable.ts";
import { escapeHtml } from "../../src/markup/escape/text.ts";
import type { Page } from "../../src/site/content/page.ts";
import type { Template } from "../../src/site/content/template.ts";

/** The same templates, which end each page that a browser navigates to with Vite's script. That reloads it, and shows errors. */
export function withViteClient(templates: Readonly<Record<string, Template>>, url: string): Record<string, Template> {
  function wrap(template: Template): Template {
    return (page, attributes, children, slots, depth) => {
      const written = template(page, attributes, children, slots, depth);
      if (depth > 0 || !isNavigation(page as Page)) return written;
      return andThen(written, (html) => html + clientTags(url, (page as Page).nonce));
    };
  }
  return Object.fromEntries(Object.entries(templates).map(([path, template]) => [path, wrap(template)]));
}

/** A browser sends `Sec-Fetch-Dest` only to localhost and over HTTPS. */
function isNavigation({ format, request: { headers } }: Page): boolean {
  const destination = headers.get("sec-fetch-dest");
  if (format !== "html") return false;
  return destination
    ? destination === "document" || destination === "iframe"
    : headers.has("upgrade-insecure-requests");
}

function clientTags(url: string, nonce: string | undefined): string {
  const attribute = nonce ? ` nonce="${nonce}"` : "";
  // Vite reads the nonce for its overlay's styles from this element.
  return `${nonce ? `<meta property="csp-nonce"${attribute}>` : ""}<script type="module" src="${escapeHtml(url)}"${attribute}></script>`;
}
