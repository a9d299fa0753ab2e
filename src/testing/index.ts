import { CookieJar } from "tough-cookie";
import { checkNames, checkOption } from "../base/options.ts";
import type { App } from "../core/contract.ts";
import { stateOf } from "../core/visit.ts";
import { discard } from "../http/response.ts";
import { REDIRECT_STATUSES } from "../kit/location.ts";
import { type ClientBody, readBody } from "./body.ts";
import { parseDocument } from "./document.ts";
import type { ClientEvent } from "./events.ts";
import { type FormValues, submissionOf } from "./form.ts";

export { storeTests } from "./store.ts";
export type { ClientEvent, FormValues };

/** The options of `createClient`. */
export interface ClientOptions {
  /** The origin that paths are requested from. Default: `http://localhost`. */
  origin?: string;
  /** Sent with every request. Default: none. */
  headers?: Readonly<Record<string, string>>;
  /** What `getPlatform(request).env` gives. Default: the process's environment. */
  env?: object;
  /** What `getPlatform(request).clientAddress` gives. Default: `127.0.0.1`. */
  address?: string;
}

/**
 * A response that the test client has read, after any redirects. An event stream has been read only as far as it has
 * come.
 */
export interface ClientPage {
  readonly url: URL;
  readonly status: number;
  readonly headers: Headers;
  /** The body, with any compression undone. */
  readonly bytes: Uint8Array;
  /** The bytes as UTF-8. */
  readonly text: string;
  /** The events of a `text/event-stream`. To leave the stream, break out of the loop or call `return()`. */
  readonly events: AsyncIterableIterator<ClientEvent>;
  /** The text as a linkedom document. */
  readonly document: Document;
  json<Value = unknown>(): Value;
  /** Follows the link that a CSS selector finds. */
  click(selector: string): Promise<ClientPage>;
  /** Sends the form, or presses the button, that a CSS selector finds. Fields that are not given keep their values. */
  submit(selector: string, values?: FormValues): Promise<ClientPage>;
}

/** One visitor's browser for tests, as `createClient` makes it. */
export interface Client {
  /** A GET request. `init` can add headers. */
  get(path: string, init?: Omit<RequestInit, "method" | "body">): Promise<ClientPage>;
  /** Any request. With `redirect: "manual"` a redirect is not followed. */
  fetch(path: string | URL, init?: RequestInit): Promise<ClientPage>;
}

const MAX_REDIRECTS = 20;

/**
 * Makes a browser for tests, which needs no socket, keeps cookies, follows redirects within its origin, and submits
 * forms.
 *
 * @example
 * const page = await createClient(app).get("/sign-in");
 * const { document } = await page.submit("form", { name: "Ada" });
 */
export function createClient(app: App, options: ClientOptions = {}): Client {
  checkOption(typeof app?.fetch === "function", "createClient", "give an app: createApp(…), or await loadApp(folder).");
  checkNames(options, "createClient", ["origin", "headers", "env", "address"]);
  const { origin = "http://localhost", headers: always = {}, env, address = "127.0.0.1" } = options;
  const jar = new CookieJar();

  async function send(url: URL, init: RequestInit): Promise<Response> {
    const headers = new Headers({ accept: "text/html,*/*;q=0.8", ...always });
    for (const [name, value] of new Headers(init.headers)) headers.set(name, value);
    const cookies = [headers.get("cookie"), await jar.getCookieString(url.href)].filter(Boolean).join("; ");
    if (cookies) headers.set("cookie", cookies);
    const request = new Request(url.href.replace(/#.*/, ""), { ...init, headers });
    stateOf(request).visit.clientAddress = address;
    const response = await app.fetch(request, env);
    for (const line of response.headers.getSetCookie()) await jar.setCookie(line, url.href, { ignoreError: true });
    return response;
  }

  async function visit(url: URL, init: RequestInit = {}, hops = 0): Promise<ClientPage> {
    if (hops > MAX_REDIRECTS) throw new Error(`${url.pathname} still redirects after ${MAX_REDIRECTS} steps.`);
    const leaving = new AbortController();
    const signal = init.signal ? AbortSignal.any([init.signal, leaving.signal]) : leaving.signal;
    const response = await send(url, { ...init, signal });
    const isRedirect = REDIRECT_STATUSES.some((status) => status === response.status) && init.redirect !== "manual";
    const location = isRedirect ? response.headers.get("location") : null;
    const target = location === null ? undefined : new URL(location, url);
    if (target?.origin !== url.origin) return pageOf(url, response, await readBody(response, () => leaving.abort()));

    discard(response);
    const method = init.method?.toUpperCase() ?? "GET";
    const becomesGet = response.status === 303 ? method !== "HEAD" : response.status < 303 && method === "POST";
    return visit(target, becomesGet ? { ...init, method: "GET", body: null } : init, hops + 1);
  }

  function pageOf(url: URL, { status, headers }: Response, body: ClientBody): ClientPage {
    let parsed: Document | undefined;
    function find(selector: string): Element {
      const element = page.document.querySelector(selector);
      if (element) return element;
      throw new Error(`Nothing matches "${selector}" in ${url.pathname}, which answered ${status}.`);
    }

    const page: ClientPage = {
      url,
      status,
      headers,
      get bytes() {
        return body.bytes();
      },
      get text() {
        return new TextDecoder().decode(body.bytes());
      },
      events: body.events ?? noEvents(url, status),
      get document() {
        parsed ??= parseDocument(page.text);
        return parsed;
      },
      json: () => JSON.parse(page.text),
      async click(selector) {
        const href = find(selector).getAttribute("href");
        if (href === null) throw new Error(`"${selector}" is no link. To press a button, use submit.`);
        return visit(new URL(href, url));
      },
      async submit(selector, values = {}) {
        const { url: action, method, body } = submissionOf(find(selector), values, url);
        return visit(action, { method, body, headers: method === "POST" ? { origin: url.origin } : {} });
      },
    };
    return page;
  }

  return {
    get: (path, init) => visit(new URL(path, origin), init),
    fetch: (path, init) => visit(new URL(path, origin), init),
  };
}

// biome-ignore lint/correctness/useYield: it fails when it is read, so that a page can still be printed and compared
async function* noEvents({ pathname }: URL, status: number): AsyncGenerator<ClientEvent> {
  throw new Error(`${pathname} is no event stream. It answered ${status}.`);
}
