import { join } from "node:path";
import { isPageSource } from "../layers/static/files.ts";
import { folderOf } from "../site/content/template.ts";
import type { Mode } from "../site/site.ts";
import type { Asset } from "./asset-calls.ts";
import { type Module, ModuleTable } from "./imports.ts";
import { jsonOf } from "./json.ts";
import { hasDates, readLinksFile } from "./links-file.ts";
import { withoutDrafts } from "./markdown/drafts.ts";
import { readFrontMatter } from "./markdown/front-matter.ts";
import { compileMarkdown } from "./markdown/page.ts";
import type { MarkdownIt } from "./markdown/render.ts";
import { messagesCode, readMessages } from "./messages-files.ts";
import { findParamFolders } from "./param-folders.ts";
import { fileProblem, type Problem, SiteError } from "./problem.ts";
import { declaresContent, freePrefix } from "./read.ts";
import { Resolver } from "./resolve.ts";
import { isMarkdown, Sources, templatePattern, withoutExtension } from "./sources.ts";
import { compileTemplates } from "./template.ts";

/**
 * A site's templates, controllers, links and messages as JavaScript. The code expects `<prefix>runtime`,
 * `<prefix>module0` and so on for `modules`, and in `<prefix>assets` the path of each of `assets`.
 * `loadSite` and `buildSite` each supply them in their own way.
 */
export interface Program {
  readonly prefix: string;
  readonly modules: readonly Module[];
  readonly assets: readonly Asset[];
  /** What was probably not meant. `utopia check` shows these. */
  readonly notes: readonly Problem[];
  /** Function declarations. */
  readonly functions: string;
  /** Gives an expression for the `Site`, from those for its two file sources. */
  site(publicFiles: string, pageFiles: string): string;
}

export interface CompileOptions {
  readonly mode: Mode;
  readonly timeZone?: string;
  /** Given if Markdown files are pages. `create` is called only if there are some. */
  readonly markdown?: { readonly hidesDrafts: boolean; create(): MarkdownIt };
}

type Entries = readonly (readonly [key: string, code: string])[];

/** Compiles all of `pages/`. Throws a `SiteError` with every problem that it finds. */
export function compile(root: string, { mode, timeZone, markdown }: CompileOptions): Program {
  const sources = new Sources(join(root, "pages"));
  const linkFiles = sources.select(/\/links\.ya?ml$/i, folderOf);
  const links = Object.fromEntries(linkFiles.map(([folder, found]) => [folder, readLinksFile(sources.read(found))]));
  const read = sources.select(templatePattern(markdown !== undefined), withoutExtension).map(([path, found]) => ({
    path,
    onDisk: found.onDisk,
    file: sources.read(found),
  }));
  const templates = read.filter(({ file }) => !isMarkdown(file.name));
  const written = read
    .filter(({ file }) => isMarkdown(file.name))
    .map((each) => ({ ...each, matter: readFrontMatter(each.file) }));
  const posts = markdown?.hidesDrafts ? withoutDrafts(written, links) : written;
  const all = [...templates, ...posts];
  const prefix = freePrefix(templates.map(({ file }) => file.text));
  const functions = new Map(all.map(({ path }, index) => [path, `${prefix}${path.replace(/\W/g, "_")}$${index}`]));
  const context = {
    mode,
    prefix,
    functions,
    resolver: new Resolver([...functions.keys()]),
    declaresContent: templates.some(({ path, file }) => declaresContent(path, file.text)),
  };
  const table = new ModuleTable(root);
  const { code, assets } = compileTemplates(templates, context, table);
  const controllers = findControllers(sources, table, prefix);

  const pages =
    markdown && posts.length > 0
      ? compileMarkdown(posts, { ...context, markdown: markdown.create(), publicFolder: join(root, "public") }, links)
      : "";
  const { files: messages, roots } = readMessages(sources);
  const paramFolders = findParamFolders(sources);
  const watched = [
    ...controllers.map(([folder]) => folder),
    ...paramFolders.map((each) => folderOf(each.slice(0, -1))),
  ];
  const files = sources.found
    .filter(({ path, isOutside }) => !isOutside && !isPageSource(path, markdown !== undefined))
    .map(({ path }) => path)
    .filter((path) => watched.some((folder) => path.startsWith(folder)));

  const problems = sources.allProblems();
  if (problems.length > 0) throw new SiteError(problems);
  const members = `
  mode: "${mode}",
  templates: ${objectOf([...functions])},
  controllers: ${objectOf(controllers)},
  links: ${jsonOf(links)},
  files: ${jsonOf(files)},
  timeIn: ${hasDates(links) ? `${prefix}runtime.timeIn` : "undefined"},
  messages: ${messagesCode(messages, { mode, roots, timeZone }, prefix)},`;
  function site(publicFiles: string, pageFiles: string): string {
    const parts = `{${members}\n  public: ${publicFiles},\n  pages: ${pageFiles},\n}`;
    const routed =
      paramFolders.length > 0 ? `${prefix}runtime.withParamFolders(${parts}, ${jsonOf(paramFolders)})` : parts;
    return `${prefix}runtime.withLifecycle(${routed})`;
  }
  return { prefix, modules: table.modules, assets, notes: sources.allNotes(), functions: `${code}\n\n${pages}`, site };
}

/** An expression for each controller, by its folder. */
function findControllers(sources: Sources, table: ModuleTable, prefix: string): Entries {
  const controllers = sources.select(/\/controller\.[cm]?[jt]sx?$/i, folderOf).map(([folder, { path, onDisk }]) => {
    // Silently ignoring a controller with another extension would leave its folder unguarded.
    if (!/\.m?[jt]s$/.test(path)) sources.report(path, "Name it controller.ts or controller.js.");
    const index = table.add(onDisk);
    const missing = fileProblem(`pages${path}`, "It has no default export. Write: export default controller()…");
    table.modules[index]?.exports.set("default", () => missing);
    return [folder, `${prefix}module${index}.default`] as const;
  });

  for (const { path } of sources.found.filter((each) => /\/(?:controllers|controler)\.m?[jt]s$/i.test(each.path))) {
    if (controllers.some(([folder]) => folder === folderOf(path))) continue;
    sources.report(path, "Did you mean controller.ts? If it is none, start its name with _.");
  }
  return controllers;
}

function objectOf(entries: Entries): string {
  return `{${entries.map(([key, value]) => `\n    ${JSON.stringify(key)}: ${value},`).join("")}\n  }`;
}
