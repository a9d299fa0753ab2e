import { decompressed } from "../../../adapters/node/decompress.ts";
import type { App, Layer } from "../../core/contract.ts";
import { acceptsHtml } from "../../http/accept.ts";
import { borrowBody, discard } from "../../http/response.ts";
import { inspectRequest } from "../inspect.ts";
import type { LoadCommand } from "./messages.ts";
import { errorPage, formatErrorReport, reloadTag } from "./pages.ts";
import { allowingReload } from "./policy.ts";

const POLICY_HEADERS = ["content-security-policy", "content-security-policy-report-only"];

/** A browser refuses these cookies unless they are Secure. */
const NEEDS_SECURE = /^__(?:Host|Secure)-|;\s*(?:SameSite=None|Partitioned)\b/i;

/** A site as `utopia dev` serves it: with its errors shown, nothing cached, and the reload script in each page. */
export function devLayer(app: App, { root, generation }: LoadCommand): Layer {
  return async (request) => {
    const { response, errors } = await inspectRequest(app, request);
    const failures = errors.map((error) => formatErrorReport(error, root));
    for (const failure of failures) {
      console.error(`${request.method} ${new URL(request.url).pathname} failed: ${failure}`);
    }
    if (failures.length === 0 || !acceptsHtml(request)) return forBrowser(request, response, generation);
    discard(response);
    const headers = { "content-type": "text/html; charset=utf-8", "cache-control": "no-store" };
    return new Response(errorPage(failures.join("\n\n"), generation, request.method), {
      status: response.status,
      headers,
    });
  };
}

async function forBrowser(request: Request, given: Response, generation: string): Promise<Response> {
  const isHtml = /^text\/html\b/i.test(given.headers.get("content-type") ?? "");
  // A fragment that a script fetched gets no script of ours.
  const isPage = isHtml && /^(?:document|iframe)?$/.test(request.headers.get("sec-fetch-dest") ?? "");
  const response = isPage && given.status !== 206 ? await decompressed(given) : given;
  const { status } = response;
  const headers = new Headers(response.headers);
  // A browser that kept a style sheet or a redirect would not show its change.
  headers.set("cache-control", isHtml || headers.has("location") ? "no-store" : "no-cache");
  if (isOverPlainNetwork(request)) dropSecure(headers);
  const body = borrowBody(response);
  if (!isPage || !body || status === 206 || headers.has("content-encoding"))
    return new Response(body, { status, headers });

  for (const name of ["content-length", "etag", "last-modified"]) headers.delete(name);
  const nonce = crypto.randomUUID();
  for (const name of POLICY_HEADERS) {
    const policy = headers.get(name);
    if (policy) headers.set(name, allowingReload(policy, new URL(request.url), nonce));
  }
  const tag = new TextEncoder().encode(reloadTag(generation, request.method, nonce));
  const appending = new TransformStream({ flush: (controller) => controller.enqueue(tag) });
  return new Response(body.pipeThrough(appending), { status, headers });
}

/**
 * Whether a browser would refuse Secure cookies, as a phone does that opens this machine's address over HTTP. Browsers
 * trust localhost, and a tunnel may provide HTTPS.
 */
function isOverPlainNetwork({ url, headers }: Request): boolean {
  const isLocal = /^(?:(?:.+\.)?localhost|127(?:\.\d+){3}|\[::1\])$/.test(new URL(url).hostname);
  return !isLocal && headers.get("x-forwarded-proto") !== "https";
}

function dropSecure(headers: Headers): void {
  const cookies = headers.getSetCookie();
  headers.delete("set-cookie");
  for (const cookie of cookies) {
    headers.append("set-cookie", NEEDS_SECURE.test(cookie) ? cookie : cookie.replace(/;\s*Secure\s*(?=;|$)/gi, ""));
  }
}
