import type { App } from "../../core/contract.ts";
import { discard } from "../../http/response.ts";
import { NONCE } from "../../layers/security-headers/nonce.ts";
import { inspectRequest } from "../inspect.ts";
import { DEADLINE, readText, type TextBody } from "./body.ts";
import { readPage, readStyle, type UrlReference } from "./references.ts";
import { isXmlType } from "./xml.ts";

/** What one URL answered. */
export interface Resource {
  /** Its path and query, percent-encoded. */
  readonly address: string;
  readonly status: number;
  /** Where it redirects to. */
  readonly location: URL | undefined;
  readonly errors: readonly unknown[];
  /** Whether a controller above it wanted a prefix, such as an id, that the URL did not have. */
  readonly missedPrefix: boolean;
  /** The templates that were rendered as pages for it. */
  readonly rendered: readonly string[];
  /** Only HTML has them. */
  readonly anchors: ReadonlySet<string> | undefined;
  /** Whether it is XML that the site generated, as opposed to a static file. */
  readonly isXml: boolean;
  /** The URLs of this site that it links to or loads. */
  readonly references: readonly (UrlReference & { readonly url: URL })[];
}

/** Called with each resource and its body: the text of HTML, CSS and generated XML, or else the unread response. */
export type Visitor = (resource: Resource, body: TextBody | Response) => void | Promise<void>;

/** Links can go on without end, as a calendar's do. */
const MAX_FOUND_URLS = 100_000;
const MAX_QUERIES_OF_A_PATH = 25;
const MAX_PATH_DEPTH = 32;

export const addressOf = ({ pathname, search }: URL): string => pathname + search;

/** Requests URLs of an app, in this process and with no cookies, and then all that they lead to. */
export class Crawler {
  readonly resources = new Map<string, Resource>();
  /** The paths of the URLs that were passed over, by the limit that they were past. */
  readonly skipped = new Map<string, string[]>();
  readonly #app: App;
  readonly #origin: string;
  readonly #seen = new Set<string>();
  readonly #queries = new Map<string, number>();
  #found = 0;

  constructor(app: App, origin: string) {
    this.#app = app;
    this.#origin = origin;
  }

  async crawl(seeds: readonly string[], visit: Visitor): Promise<void> {
    const queue: string[] = [];
    for (const address of seeds.map((seed) => addressOf(new URL(this.#origin + seed)))) {
      if (!this.#seen.has(address)) queue.push(address);
      this.#seen.add(address);
    }
    for (const address of queue) {
      const [resource, body] = await this.#fetch(address);
      this.resources.set(address, resource);
      await visit(resource, body);
      if (!("encoding" in body) && !body.bodyUsed) discard(body);
      for (const url of [resource.location, ...resource.references.map((reference) => reference.url)]) {
        if (url?.origin === this.#origin) this.#enqueue(url, queue);
      }
    }
  }

  /** The resources that a URL passes through on this site, the last being its answer. A loop ends with a repeat. */
  chain(url: URL): Resource[] {
    const chain: Resource[] = [];
    for (let next: URL | undefined = url; next?.origin === this.#origin; next = chain.at(-1)?.location) {
      const resource = this.resources.get(addressOf(next));
      if (!resource) break;
      if (chain.includes(resource)) return [...chain, resource];
      chain.push(resource);
    }
    return chain;
  }

  async #fetch(address: string): Promise<[Resource, TextBody | Response]> {
    const url = this.#origin + address;
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_, reject) => {
      timer = setTimeout(reject, DEADLINE, new Error(`It did not answer within ${DEADLINE / 1000} seconds.`));
    });
    try {
      return await Promise.race([this.#read(address, url), late]);
    } catch (error) {
      return [
        {
          address,
          status: 500,
          location: undefined,
          errors: [error],
          missedPrefix: false,
          rendered: [],
          anchors: undefined,
          isXml: false,
          references: [],
        },
        { text: "", encoding: "utf8" },
      ];
    } finally {
      clearTimeout(timer);
    }
  }

  async #read(address: string, url: string): Promise<[Resource, TextBody | Response]> {
    const request = new Request(url, { headers: { accept: "text/html,*/*" } });
    const { response, inspection, errors } = await inspectRequest(this.#app, request, true);
    const { status, headers } = response;
    const type = /^text\/(html|css)\b/i.exec(headers.get("content-type") ?? "")?.[1]?.toLowerCase();
    const isXml = isXmlType(headers.get("content-type") ?? "") && !headers.has("accept-ranges");
    const body = type || isXml ? withoutNonce(await readText(response), request) : undefined;
    const text = body?.text.replace(/^\uFEFF/, "");
    const page = type === "html" ? readPage(text ?? "") : undefined;
    const base = resolve(page?.base ?? "", url) ?? url;
    const references = (page?.references ?? readStyle((type && text) || "")).flatMap((reference) => {
      const target = resolve(reference.written, base);
      return response.ok && target?.origin === this.#origin ? [{ ...reference, url: target }] : [];
    });
    const target = status >= 300 && status < 400 ? headers.get("location") : null;
    const location = target === null ? undefined : resolve(target, url);
    const { missedPrefix, rendered } = inspection;
    const anchors = page?.anchors;
    return [
      { address, status, location, errors, missedPrefix, rendered, anchors, isXml, references },
      body ?? response,
    ];
  }

  /** Queues a URL that a resource leads to, unless it has been seen or is past the limits. */
  #enqueue(url: URL, queue: string[]): void {
    const address = addressOf(url);
    if (this.#seen.has(address)) return;
    this.#seen.add(address);
    this.#found++;

    const { pathname, search } = url;
    const queries = (this.#queries.get(pathname) ?? 0) + (search ? 1 : 0);
    this.#queries.set(pathname, queries);
    const limit = exceededLimit(pathname, search ? queries : 0, this.#found);
    if (!limit) queue.push(address);
    else if (this.skipped.has(limit)) this.skipped.get(limit)?.push(pathname);
    else this.skipped.set(limit, [pathname]);
  }
}

/** A static copy has no policy, and must be the same each time that it is made. */
function withoutNonce(body: TextBody, request: Request): TextBody {
  const nonce = NONCE.get(request)?.value;
  return nonce ? { ...body, text: body.text.replaceAll(` nonce="${nonce}"`, "").replaceAll(nonce, "") } : body;
}

function exceededLimit(path: string, queries: number, found: number): string | undefined {
  if (found > MAX_FOUND_URLS) return `${MAX_FOUND_URLS.toLocaleString("en")} URLs`;
  if (queries > MAX_QUERIES_OF_A_PATH) return `${MAX_QUERIES_OF_A_PATH} queries of one path`;
  return path.split("/").length > MAX_PATH_DEPTH ? `${MAX_PATH_DEPTH} segments` : undefined;
}

function resolve(written: string, base: string | URL): URL | undefined {
  return URL.canParse(written, base) ? new URL(written, base) : undefined;
}

/** An error's message, and the first place in the site that its stack names. */
export function formatFailure({ status, errors: [error] }: Resource): string {
  if (!(error instanceof Error)) return error === undefined ? `answers ${status}` : `throws ${String(error)}`;
  const place = /^\s+at (?:.*\()?((?!node:)(?!.*node_modules)[^()]+:\d+:\d+)\)?$/m.exec(error.stack ?? "")?.[1];
  return `throws ${error.name}: ${error.message}${place ? ` (at ${place})` : ""}`;
}
