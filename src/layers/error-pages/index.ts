import { checkOption, checkSitePath } from "../../base/options.ts";
import { builtIn } from "../../core/boundary.ts";
import type { Layer } from "../../core/contract.ts";
import { afterNext } from "../../core/next.ts";
import { amend } from "../../core/respond.ts";
import { acceptsHtml } from "../../http/accept.ts";
import { addVary } from "../../http/response.ts";
import { isPlainError, withErrorPage } from "../../kit/error-page.ts";

/**
 * Shows a page in place of an empty or plain-text error, to clients that accept HTML.
 * The status and the headers of the error stay.
 *
 * @example
 * errorPages({ 404: "/errors/not-found", 403: "/errors/forbidden" });
 */
export function errorPages(pages: Readonly<Record<number, string>>): Layer {
  checkOption(typeof pages === "object" && pages, "errorPages", 'give pages by status: { 404: "/errors/not-found" }.');
  const byStatus = new Map<number, string>();
  for (const [status, page] of Object.entries(pages)) {
    checkOption(/^[45]\d\d$/.test(status), "errorPages", `${status} is not a status from 400 to 599.`);
    checkSitePath(page, "errorPages", `the page for ${status}`);
    byStatus.set(Number(status), page);
  }

  return builtIn((request, next) =>
    afterNext(next, request, (response) => {
      const page = byStatus.get(response?.status);
      if (!page || !isPlainError(request, response)) return response;
      if (acceptsHtml(request)) return withErrorPage(request, next, page, response);
      return amend(request, response, (headers) => addVary(headers, "Accept"));
    }),
  );
}
