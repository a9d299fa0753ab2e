import { rootModule } from "../../compiler/folder.ts";
import { hasParams, paramNameOf } from "../../kit/params.ts";
import { REMARKS } from "../../loader/load.ts";
import { readSettings } from "../../loader/settings.ts";
import { escapePath } from "../../url/escape.ts";
import { readParameters } from "../command.ts";
import { addressOf, Crawler, formatFailure, type Resource } from "../crawl/crawler.ts";
import { inEveryLocale, loadInventory, pageUrls, type SiteInventory, unvisitedPages } from "../crawl/inventory.ts";
import { missingMessages, missingTranslations } from "../crawl/translations.ts";
import { findUnclosed } from "../crawl/unclosed.ts";
import { findMalformed } from "../crawl/xml.ts";
import { enterSite } from "../environment.ts";
import { paint, pluralize, withProgress } from "../terminal.ts";

export const help = `Usage: utopia check [dir] [--no-translations]

  --no-translations   the site is not translated by files, so do not list the pages that lack one

Compiles the site, and requests every page in every locale, and all that they link to, as a visitor
who is not signed in. Reports pages that throw or answer 404, dead links, anchors and assets,
unclosed elements, malformed XML and unknown messages; then the exit code is 1. Missing translations,
faults in style sheets and syntax of other tools are notes. Links to other sites are not followed.`;

const OPTIONS = { "no-translations": { type: "boolean" } } as const;

/** The pages that have each problem, by message. A problem in a layout is on every page, and is reported once. */
type Findings = Map<string, Set<string>>;

export async function run(parameters: string[]): Promise<number> {
  const { values, positionals } = readParameters(parameters, OPTIONS, 1);
  const root = enterSite(positionals[0]);
  const inventory = await loadInventory(root);
  const crawler = new Crawler(inventory.app, "http://localhost");
  const problems: Findings = new Map();
  const notes: Findings = new Map();
  const add = (findings: Findings, address: string, message: string): void =>
    void findings.set(message, (findings.get(message) ?? new Set<string>()).add(address));

  const seeds = inEveryLocale(inventory, pageUrls(inventory));
  await withProgress((report) =>
    crawler.crawl([...seeds, ...inventory.redirects.keys()], ({ address, anchors, isXml, status }, body) => {
      report(`Checked ${pluralize(crawler.resources.size, "URL")}`);
      if (status >= 300 || !("encoding" in body)) return;
      if (anchors) for (const message of findUnclosed(body.text)) add(problems, address, message);
      const fault = isXml && findMalformed(body.text);
      if (fault) add(problems, address, `is not well-formed XML: ${fault}`);
    }),
  );

  const resources = [...crawler.resources.values()];
  const linked = new Set(resources.flatMap(({ references }) => references.map(({ url }) => addressOf(url))));
  for (const resource of resources) {
    const { address, references, missedPrefix } = resource;
    if (resource.status >= 500) {
      if (missedPrefix && !linked.has(address))
        add(notes, address, "was not checked: its controller wants a prefix, and nothing links to it");
      else add(problems, address, formatFailure(resource));
    } else for (const error of resource.errors) add(problems, address, `logs ${String(error)}`);
    for (const { kind, written, url } of references) {
      const isUnfilled = inventory.site.pagePathOf && hasParams(url.pathname);
      const fault = isUnfilled ? "this page is in no such folder" : findFault(crawler.chain(url), url.hash);
      if (fault)
        add(
          problems,
          address,
          `has a dead ${fault === "anchor" ? fault : kind}: ${written}${fault === "anchor" ? "" : ` (${fault})`}`,
        );
    }
  }
  for (const [path, target] of inventory.redirects) {
    const fault = findFault(crawler.chain(new URL(`http://localhost${path}`)), "");
    if (fault) add(problems, path, `redirects to a dead link: ${target} (${fault})`);
  }
  for (const { address, isGuarded } of unreachablePages(inventory, crawler)) {
    if (isGuarded) add(notes, address, "has a template, but answers 404. Its controller may mean to");
    else add(problems, address, "has a template, but answers 404. Does the stack reach content(site)?");
  }
  for (const path of unvisitedPages(inventory, resources))
    add(notes, path, "was not checked: no page that a stranger can open links to it");
  for (const { path } of inventory.routes.filter(({ path }) => hasStrayBrackets(path)))
    add(
      notes,
      path,
      "is served under that very name. For any segment, make a folder such as [id]/, named with letters, digits and _",
    );
  if (rootModule(root, "instrument") && !readSettings(root).instrument)
    add(notes, "package.json", 'lacks "utopia": { "instrument": true }, so instrument.ts does not run before the rest');
  for (const { file, line, column, message } of Object.values(REMARKS.get(inventory.site) ?? {}).flat())
    add(notes, `${file}:${line}:${column}`, message);
  if (!values["no-translations"])
    for (const [path, message] of missingTranslations(inventory)) add(notes, path, message);
  for (const [file, message] of missingMessages(inventory)) add(notes, file, message);
  for (const [limit, paths] of crawler.skipped) {
    const message = `was not checked in full: the crawl's limit of ${limit} left out ${pluralize(paths.length, "URL")}`;
    for (const path of paths) add(notes, path, message);
  }

  print(problems, paint("red", "error"));
  print(notes, paint("yellow", "note "));
  console.log(
    `Checked ${pluralize(resources.length, "URL")}: ${pluralize(problems.size, "problem")}, ${pluralize(notes.size, "note")}.`,
  );
  return problems.size > 0 ? 1 : 0;
}

/** Other frameworks take `[id].xnode` or `[...rest]/` for a parameter. */
function hasStrayBrackets(path: string): boolean {
  return path
    .split("/")
    .some((name, index, all) => /^\[.*\]/.test(name) && (index === all.length - 1 || !paramNameOf(name)));
}

/** Why a link is dead, if it is. A page that denies access is not dead, and one that throws is reported separately. */
function findFault(chain: readonly Resource[], hash: string): string | undefined {
  const last = chain.at(-1);
  if (!last) return undefined;
  if (new Set(chain).size < chain.length) return "a redirect loop";
  if ([400, 404, 405, 410].includes(last.status)) return String(last.status);
  if (!last.anchors || last.status >= 300 || /^(?:|#top|#[/!].*|#:~:.*)$/i.test(hash)) return undefined;
  const names = [
    hash.slice(1),
    new URLSearchParams(`a=${hash.slice(1).replace(/[+&]/g, encodeURIComponent)}`).get("a") ?? "",
  ];
  return names.some((name) => last.anchors?.has(name)) ? undefined : "anchor";
}

/** The pages that were asked for in a locale that they have, and answered 404 without being rendered. */
function unreachablePages(
  { site, routes, localization }: SiteInventory,
  crawler: Crawler,
): { address: string; isGuarded: boolean }[] {
  return routes.flatMap(({ path, template, locales }) => {
    const isGuarded = Object.keys(site.controllers).some((folder) => path.startsWith(folder));
    const prefixes = localization ? locales.map((locale) => `/${locale}`) : [""];
    return prefixes
      .flatMap((prefix) => crawler.chain(new URL(`http://localhost${prefix}${escapePath(path)}`)).slice(0, 1))
      .filter(({ status, missedPrefix, rendered }) => status === 404 && !missedPrefix && !rendered.includes(template))
      .map(({ address }) => ({ address, isGuarded }));
  });
}

function print(findings: Findings, label: string): void {
  for (const [message, addresses] of findings) {
    const [first, ...others] = addresses;
    console.log(`${label} ${first} ${message}`);
    const more = others.length > 8 ? ` and ${others.length - 8} more` : "";
    if (others.length > 0) console.log(paint("dim", `      also ${others.slice(0, 8).join(", ")}${more}`));
  }
}
