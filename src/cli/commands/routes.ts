import { join } from "node:path";
import { isFile } from "../../compiler/folder.ts";
import { readSettings } from "../../loader/settings.ts";
import { PREFIXES, ROUTES } from "../../site/controllers/route.ts";
import { asPattern } from "../../site/route.ts";
import type { Site } from "../../site/site.ts";
import { readParameters } from "../command.ts";
import { loadInventory } from "../crawl/inventory.ts";
import { enterSite } from "../environment.ts";
import { table } from "../terminal.ts";

export const help = `Usage: utopia routes [dir]

Lists each page, each action and each redirect. Controllers are named by their folders, in the order that
they run. Each is also listed as folder/**, as it may answer for anything in its folder. A [name] folder,
and what extractPrefix takes, are shown as :name.`;

export async function run(parameters: string[]): Promise<number> {
  const root = enterSite(readParameters(parameters, {}, 1).positionals[0]);
  const { site, routes, redirects, moved, localization } = await loadInventory(root);
  const { markdown } = readSettings(root);
  const controllersOf = (path: string): string =>
    Array.from(`${path.replace(/\/$/, "")}/`.matchAll(/\//g), (slash) => `${path}/`.slice(0, slash.index + 1))
      .filter((folder) => folder in site.controllers)
      .map((folder) => `pages${folder}`)
      .join(", ");

  const rows = [
    ...routes.map(({ path, template, hasPlainFile, locales }) => {
      const stem = `pages${template}${hasPlainFile ? "" : `.${locales[0]}`}`;
      const file =
        (markdown && [`${stem}.md`, `${stem}.markdown`].find((name) => isFile(join(root, name)))) || `${stem}.xnode`;
      const messageLocales =
        hasPlainFile &&
        locales.length === 1 &&
        localization?.locales.filter((each) => site.messages?.hasLocale(each, localization));
      return [path, file, (messageLocales && site.messages ? messageLocales : locales).join(", "), controllersOf(path)];
    }),
    ...Object.keys(site.controllers).map((folder) => [`${folder}**`, "", "", controllersOf(folder)]),
    ...[...redirects].map(([path, target]) => [path, `→ ${target}`, "", ""]),
    ...moved.map(([from, to]) => [`${from.replace(/\/$/, "")}/**`, `→ ${to}/**`, "", ""]),
  ];
  const actions = actionsOf(site);
  const listed = new Set(rows.map(([path]) => path));
  for (const path of actions.keys()) if (!listed.has(path)) rows.push([path, "", "", controllersOf(path)]);
  for (const row of rows) row.push([...(actions.get(row[0] ?? "") ?? [])].join(", "));
  const elsewhere = new Set(redirects.keys());
  for (const row of rows) if (row[0] && !elsewhere.has(row[0])) row[0] = patternOf(site, row[0]);
  rows.sort(([first = ""], [second = ""]) => (first < second ? -1 : 1));
  console.log(table([["URL", "Template", "Locales", "Controllers", actions.size > 0 ? "Actions" : ""], ...rows]));
  return 0;
}

/** A path below `pages/` as the pattern of its URLs. */
function patternOf({ controllers }: Site, path: string): string {
  return path.replace(/[^/]*\//g, (segment, start: number) => {
    const layer = controllers[path.slice(0, start + segment.length)];
    const prefix = (layer && PREFIXES.get(layer))?.map((name) => `:${name}/`).join("") ?? "";
    const isGuard = path.slice(start + segment.length) === "**";
    return `${asPattern(segment.slice(0, -1))}/${isGuard ? "" : prefix}`;
  });
}

/** The methods that have an action, by its pattern from the site's root. */
function actionsOf({ controllers }: Site): Map<string, Set<string>> {
  const actions = new Map<string, Set<string>>();
  for (const [folder, layer] of Object.entries(controllers)) {
    for (const { pattern, methods } of ROUTES.get(layer) ?? []) {
      const path = (folder + pattern).replace(/\/index$/, "/");
      actions.set(path, (actions.get(path) ?? new Set<string>()).add(methods?.[0] ?? "any method"));
    }
  }
  return actions;
}
