import { readFileSync } from "node:fs";
import { join, relative, resolve, sep } from "node:path";
import { UserError } from "../../base/user-error.ts";
import { listFiles } from "../../bundler/assets.ts";
import { isFile } from "../../compiler/folder.ts";
import { hasParams } from "../../kit/params.ts";
import { HOST_SETTINGS } from "../../layers/static/files.ts";
import { hashedPathsOf } from "../../loader/client-source.ts";
import { readSettings } from "../../loader/settings.ts";
import { escapePath } from "../../url/escape.ts";
import { readParameters } from "../command.ts";
import { ExportFolder } from "../crawl/export-folder.ts";
import { Exporter } from "../crawl/exporter.ts";
import { loadInventory } from "../crawl/inventory.ts";
import { enterSite } from "../environment.ts";
import { paint, pluralize, withProgress } from "../terminal.ts";

export const help = `Usage: utopia export [dir] --out FOLDER [--origin URL]

  --out FOLDER   must be new, empty, or made by an earlier export
  --origin URL   where the copy will live, for pages that write full URLs; default: they become paths

Writes what a visitor who is not signed in can reach: every page in every locale, the files, a page
for each redirect, and 404.html. A URL with a query is left out. If a page throws, nothing is written.`;

const OPTIONS = { out: { type: "string" }, origin: { type: "string" } } as const;

export async function run(parameters: string[]): Promise<number> {
  const { values, positionals } = readParameters(parameters, OPTIONS, 1);
  if (!values.out) throw new UserError("Name the folder to write: utopia export --out FOLDER");
  const given = values.origin ?? "http://localhost";
  if (!/^https?:\/\/[^/]+\/?$/.test(given) || !URL.canParse(given))
    throw new UserError("--origin must be like https://example.com.");
  const root = enterSite(positionals[0]);
  const out = resolve(values.out);
  if (["pages", "public"].some((name) => (out + sep).startsWith(join(root, name, sep)))) {
    throw new UserError("--out is inside the site's own pages or public. Choose a folder beside them.");
  }

  const folder = new ExportFolder(out);
  try {
    const inventory = await loadInventory(root);
    const exporter = new Exporter(inventory, folder, new URL(given).origin, !values.origin);
    const files = Object.values(listFiles(root, readSettings(root)))
      .flat()
      .filter(({ path }) => !hasParams(path));
    await withProgress((report) =>
      exporter.run([...files.map(({ path }) => path), ...hashedPathsOf(inventory.site.public)].map(escapePath), report),
    );
    // These are not served, but are meant for the host of the copy.
    for (const path of ["/.nojekyll", ...HOST_SETTINGS]) {
      const source = join(root, "public", path);
      if (isFile(source)) await folder.add(path.slice(1), readFileSync(source));
    }
    folder.publish();
    for (const note of exporter.notes) console.log(`${paint("yellow", "note")} ${note}`);
  } finally {
    folder.cleanUp();
  }
  console.log(`${paint("green", "Exported")} ${pluralize(folder.files.size, "file")} to ${relative(".", out)}`);
  return 0;
}
