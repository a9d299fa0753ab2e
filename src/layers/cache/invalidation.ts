import type { Awaitable } from "../../base/awaitable.ts";
import type { Next } from "../../core/contract.ts";
import { afterNext } from "../../core/next.ts";
import { getPlatform } from "../../core/platform.ts";
import { headersOf } from "../../core/respond.ts";
import { getUrl } from "../../core/visit.ts";
import type { HeaderReader } from "../../http/response.ts";
import { laterRouteOf } from "../../kit/later-route.ts";
import type { Shared } from "./fill.ts";
import { withReport } from "./send.ts";
import { invalidate } from "./storage.ts";

const SAFE_METHODS = ["OPTIONS", "TRACE", "QUERY"];

/**
 * Passes on a request that is no GET or HEAD. If it may have changed something, the responses for its URL are dropped,
 * and those for the URLs that its answer names (RFC 9111, section 4.4).
 */
export function passUnsafe(
  { store, logOutage }: Shared,
  request: Request,
  next: Next,
  depth: number,
): Awaitable<Response> {
  async function drop(status: number, headers: Pick<HeaderReader, "get">): Promise<void> {
    if (status >= 400 || SAFE_METHODS.includes(request.method)) return;
    const own = getUrl(request);
    const named = [headers.get("location"), headers.get("content-location")].flatMap((target) =>
      target !== null && URL.canParse(target, own) ? new URL(target, own) : [],
    );
    const urls = [own, ...named]
      .filter(({ origin }) => origin === own.origin)
      .map(({ href }) => href.replace(/#.*/s, ""));
    await Promise.all([...new Set(urls)].map((url) => invalidate(store, url, depth))).catch(logOutage);
  }

  return afterNext(next, request, async (response) => {
    const route = laterRouteOf(request, response);
    // The response waits for the invalidation, so that a visitor who follows its redirect gets the new page.
    if (!route) await drop(response.status, headersOf(request, response));
    else route.leave(request, { edit: (headers, status) => getPlatform(request).waitUntil(drop(status, headers)) });
    return withReport(request, response, "fwd=method");
  });
}
