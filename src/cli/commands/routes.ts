import { readParameters } from "../command.ts";
import { outline } from "../crawl/outline.ts";
import { enterSite } from "../environment.ts";
import { table } from "../terminal.ts";

export const help = `Usage: utopia routes [dir]

Lists each page and each redirect. Controllers are named by their folders, in the order that they run.
A folder whose controller answers by itself is listed as folder/**.`;

export async function run(parameters: string[]): Promise<number> {
  const { site, routes, redirects, moved } = await outline(enterSite(readParameters(parameters, {}, 1).positionals[0]));
  const controllersOf = (path: string): string =>
    Array.from(`${path.replace(/\/$/, "")}/`.matchAll(/\//g), (slash) => `${path}/`.slice(0, slash.index + 1))
      .filter((folder) => folder in site.controllers)
      .map((folder) => `pages${folder}`)
      .join(", ");

  const rows = [
    ...routes.map(({ path, template, hasPlainFile, locales }) => {
      const file = `pages${template}${hasPlainFile ? "" : `.${locales[0]}`}.xnode`;
      return [path, file, locales.join(", "), controllersOf(path)];
    }),
    ...Object.keys(site.controllers).map((folder) => [`${folder}**`, "", "", controllersOf(folder)]),
    ...[...redirects].map(([path, target]) => [path, `→ ${target}`, "", ""]),
    ...moved.map(([from, to]) => [`${from.replace(/\/$/, "")}/**`, `→ ${to}/**`, "", ""]),
  ];
  rows.sort(([first = ""], [second = ""]) => (first < second ? -1 : 1));
  console.log(table([["URL", "Template", "Locales", "Controllers"], ...rows]));
  return 0;
}
