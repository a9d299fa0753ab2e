import { join, relative, resolve, sep } from "node:path";
import { Mistake } from "../../base/mistake.ts";
import { listFiles } from "../../builder/assets.ts";
import { readSettings } from "../../builder/settings.ts";
import { html } from "../../markup/html.ts";
import { escapePath } from "../../url/escape.ts";
import { toLocalPath } from "../../url/path.ts";
import { readParameters } from "../command.ts";
import { Crawler, describeFailure, type Resource } from "../crawl/crawler.ts";
import { ExportFolder } from "../crawl/export-folder.ts";
import { inEveryLocale, MISSING_PATH, type Outline, outline } from "../crawl/outline.ts";
import { relink } from "../crawl/relink.ts";
import { enterSite } from "../environment.ts";
import { count, paint, withProgress } from "../terminal.ts";

export const help = `Usage: utopia export [dir] --out FOLDER [--origin URL]

  --out FOLDER   must be new, empty, or made by an earlier export
  --origin URL   where the copy will live, for pages that write full URLs; default: they become paths

Writes what a visitor who is not signed in can reach: every page in every locale, the files, a page
for each redirect, and 404.html. A URL with a query is left out. If a page throws, nothing is written.`;

const OPTIONS = { out: { type: "string" }, origin: { type: "string" } } as const;

export async function run(parameters: string[]): Promise<number> {
  const { values, positionals } = readParameters(parameters, OPTIONS, 1);
  if (!values.out) throw new Mistake("Name the folder to write: utopia export --out FOLDER");
  const given = values.origin ?? "http://localhost";
  if (!/^https?:\/\/[^/]+\/?$/.test(given) || !URL.canParse(given))
    throw new Mistake("--origin must be like https://example.com.");
  const root = enterSite(positionals[0]);
  const out = resolve(values.out);
  if (["pages", "public"].some((name) => (out + sep).startsWith(join(root, name, sep)))) {
    throw new Mistake("--out is inside the site's own pages or public. Choose a folder beside them.");
  }

  const folder = new ExportFolder(out);
  try {
    const exporter = new Exporter(await outline(root), folder, new URL(given).origin, !values.origin);
    const files = Object.values(listFiles(root, readSettings(root).components)).flat();
    await withProgress((report) =>
      exporter.run(
        files.map(({ path }) => escapePath(path)),
        report,
      ),
    );
    folder.publish();
    for (const note of exporter.notes) console.log(`${paint("yellow", "note")} ${note}`);
  } finally {
    folder.cleanUp();
  }
  console.log(`${paint("green", "Exported")} ${count(folder.files.size, "file")} to ${relative(".", out)}`);
  return 0;
}

class Exporter {
  readonly notes: string[] = [];
  readonly #site: Outline;
  readonly #folder: ExportFolder;
  readonly #origin: string;
  readonly #dropOrigin: boolean;

  constructor(site: Outline, folder: ExportFolder, origin: string, dropOrigin: boolean) {
    this.#site = site;
    this.#folder = folder;
    this.#origin = origin;
    this.#dropOrigin = dropOrigin;
  }

  async run(files: readonly string[], report: (step: string) => void): Promise<void> {
    const { app, routes, redirects, moved } = this.#site;
    const pages = ["/", ...routes.map(({ path }) => escapePath(path))];
    const formerPaths = moved.flatMap(([from, to]) =>
      [...pages, ...files]
        .filter((path) => path.startsWith(`${to}/`))
        .map((path) => from.replace(/\/$/, "") + path.slice(to.length)),
    );
    const seeds = inEveryLocale(this.#site, [
      ...pages,
      ...redirects.keys(),
      ...moved.map(([from]) => from),
      ...formerPaths,
    ]);
    const crawler = new Crawler(app, this.#origin);
    await crawler.crawl([...seeds, ...files, MISSING_PATH], (resource, body) => {
      report(`Wrote ${count(this.#folder.files.size, "file")}`);
      return this.#save(resource, body);
    });

    const resources = [...crawler.resources.values()];
    const failures = resources.filter(({ status, missedPrefix }) => status >= 500 && !missedPrefix);
    if (failures.length > 0) {
      throw new Mistake(
        [...failures.map((each) => `${each.address} ${describeFailure(each)}`), "Nothing was exported."].join("\n"),
      );
    }
    // Redirects come last, so that /blog, which only adds a slash, does not take the place of /blog/.
    for (const resource of resources) await this.#saveRedirect(resource);
    await this.#folder.add("404.html", String(html`<!DOCTYPE html><title>Not Found</title><h1>Not Found</h1>`));
  }

  async #save({ address, status, anchors, location }: Resource, body: string | Response): Promise<void> {
    const content =
      typeof body !== "string"
        ? (body.body ?? "")
        : anchors
          ? relink(body, new URL(this.#origin + address), this.#dropOrigin)
          : body;
    if (address === MISSING_PATH) {
      if (anchors) await this.#folder.add("404.html", content);
    } else if (status === 200 && !address.includes("?")) {
      const isWritten = await this.#folder.add(fileFor(address, anchors !== undefined), content);
      if (!isWritten) this.notes.push(`${address} is left out: it is both a file and a folder.`);
    } else if (!location && status !== 404) {
      this.notes.push(`${address} is left out: it ${status === 200 ? "has a query" : `answers ${status}`}.`);
    }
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
