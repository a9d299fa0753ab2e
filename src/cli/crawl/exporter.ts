import { Buffer } from "node:buffer";
import { UserError } from "../../base/user-error.ts";
import { isEventStream } from "../../http/response.ts";
import { hashOf } from "../../loader/disk/files.ts";
import { html } from "../../markup/html.ts";
import { toLocalPath } from "../../url/path.ts";
import { pluralize } from "../terminal.ts";
import { chunksOf, EndlessBodyError, type TextBody } from "./body.ts";
import { Crawler, formatFailure, type Resource } from "./crawler.ts";
import type { ExportFolder } from "./export-folder.ts";
import { inEveryLocale, MISSING_PATH, pageUrls, type SiteInventory, unvisitedPages } from "./inventory.ts";
import { relink } from "./relink.ts";

/** What GitHub Pages drops or turns into a page, unless a file named .nojekyll tells it not to. */
const TOUCHED_BY_JEKYLL = /(?:^|\/)(?:[_.#]|(?:node_modules|vendor)\/)|(?:~|\.md|\.markdown)$/i;

/** Crawls a site, and writes what it finds as files. */
export class Exporter {
  readonly notes: string[] = [];
  readonly #inventory: SiteInventory;
  readonly #folder: ExportFolder;
  readonly #origin: string;
  readonly #dropOrigin: boolean;
  /**
   * The address and hash of each file's text. Two addresses for one file, such as `/a/` and `/a/index.html`, usually
   * have the same text.
   */
  readonly #texts = new Map<string, { address: string; hash: string }>();

  constructor(inventory: SiteInventory, folder: ExportFolder, origin: string, dropOrigin: boolean) {
    this.#inventory = inventory;
    this.#folder = folder;
    this.#origin = origin;
    this.#dropOrigin = dropOrigin;
  }

  async run(files: readonly string[], report: (step: string) => void): Promise<void> {
    const { app, redirects, moved } = this.#inventory;
    const pages = pageUrls(this.#inventory);
    const formerPaths = moved.flatMap(([from, to]) =>
      [...pages, ...files]
        .filter((path) => path.startsWith(`${to}/`))
        .map((path) => from.replace(/\/$/, "") + path.slice(to.length)),
    );
    const seeds = inEveryLocale(this.#inventory, [
      ...pages,
      ...redirects.keys(),
      ...moved.map(([from]) => from),
      ...formerPaths,
    ]);
    const isFile = new Set(files);
    const crawler = new Crawler(app, this.#origin);
    await crawler.crawl([...seeds, ...files, MISSING_PATH], (resource, body) => {
      report(`Wrote ${pluralize(this.#folder.files.size, "file")}`);
      // A file is the same with any query, and is exported without one.
      const [path = "", query] = resource.address.split("?");
      return query !== undefined && isFile.has(path) ? undefined : this.#save(resource, body);
    });

    const resources = [...crawler.resources.values()];
    const failures = resources.filter(({ status, missedPrefix }) => status >= 500 && !missedPrefix);
    if (failures.length > 0) {
      throw new UserError(
        [...failures.map((each) => `${each.address} ${formatFailure(each)}`), "Nothing was exported."].join("\n"),
      );
    }
    for (const path of unvisitedPages(this.#inventory, resources))
      this.notes.push(`${path} is left out: nothing links to it.`);
    // Redirects come last, so that /blog, which only adds a slash, does not take the place of /blog/.
    for (const resource of resources) await this.#saveRedirect(resource);
    await this.#folder.add("404.html", String(html`<!DOCTYPE html><title>Not Found</title><h1>Not Found</h1>`));
    if ([...this.#folder.files].some((file) => TOUCHED_BY_JEKYLL.test(file))) await this.#folder.add(".nojekyll", "");
    for (const [first, second] of this.#folder.twins) {
      this.notes.push(`${first} and ${second} differ only in case, so a copy on macOS or Windows will lose one.`);
    }
  }

  async #save(resource: Resource, body: TextBody | Response): Promise<void> {
    const { address, status, anchors, location } = resource;
    if (address === MISSING_PATH) {
      if (anchors && "encoding" in body) await this.#folder.add("404.html", this.#bytesOf(resource, body));
    } else if (status === 200 && !address.includes("?")) {
      const obstacle = await ("encoding" in body ? this.#saveText(resource, body) : this.#saveStream(address, body));
      if (obstacle) this.notes.push(`${address} is left out: ${obstacle}.`);
      else if (this.#dropOrigin && resource.isXml && "encoding" in body && body.text.includes(this.#origin)) {
        this.notes.push(`${address} names ${this.#origin}. Say where the copy will live, with --origin.`);
      }
    } else if (!location && status !== 404) {
      this.notes.push(`${address} is left out: it ${status === 200 ? "has a query" : `answers ${status}`}.`);
    }
  }

  /** Returns the reason if the file is not written, as does `#saveStream`. */
  async #saveText(resource: Resource, body: TextBody): Promise<string | undefined> {
    const { address, anchors } = resource;
    const file = fileFor(address, anchors !== undefined);
    const hash = hashOf(body.text);
    const first = this.#texts.get(file);
    if (first)
      return first.hash === hash ? undefined : `its file, ${file}, holds ${first.address}, which is another page`;
    this.#texts.set(file, { address, hash });
    return this.#folder.add(file, this.#bytesOf(resource, body));
  }

  async #saveStream(address: string, response: Response): Promise<string | undefined> {
    if (isEventStream(response.headers)) return "it is an event stream";
    try {
      return await this.#folder.add(fileFor(address, false), chunksOf(response));
    } catch (error) {
      if (error instanceof EndlessBodyError) return error.message;
      throw error;
    }
  }

  #bytesOf({ address, anchors }: Resource, { text, encoding }: TextBody): Uint8Array {
    // The URLs in a page of an unknown encoding may be misread, so they are changed only if the page moves.
    const isLeftAlone = !anchors || (encoding !== "utf8" && /(?:\/|\.html?)$/i.test(address));
    return Buffer.from(isLeftAlone ? text : relink(text, new URL(this.#origin + address), this.#dropOrigin), encoding);
  }

  async #saveRedirect({ address, location }: Resource): Promise<void> {
    if (!location || address.includes("?") || address === MISSING_PATH) return;
    const target = location.origin === this.#origin ? location.href.replace(this.#origin, "") : location.href;
    const refresh = `<meta http-equiv="refresh" content="0; url=${html`${target}`}">`;
    const page = `<!DOCTYPE html><meta charset="utf-8">${refresh}${html`<title>Moved</title><a href="${target}">${target}</a>`}\n`;
    await this.#folder.add(fileFor(address, true), page);
  }
}

/** A page is the index of a folder, as that is the one URL without `.html` that every file server knows. */
function fileFor(address: string, isHtml: boolean): string {
  const path = toLocalPath(address);
  if (isHtml ? /\.html?$/i.test(path) : !address.endsWith("/")) return path;
  return `${path.replace(/[^/]$/, "$&/")}index.html`;
}
