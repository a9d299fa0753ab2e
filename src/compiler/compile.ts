import { join } from "node:path";
import { folderOf } from "../layers/content/template.ts";
import { isPageSource } from "../site/files.ts";
import type { Mode } from "../site/site.ts";
import { readSource } from "./decode.ts";
import { type FoundFile, walk } from "./folder.ts";
import { type Module, ModuleTable } from "./imports.ts";
import { readLinksFile } from "./links-file.ts";
import { readMessagesFile } from "./messages-file.ts";
import { fileProblem, type Problem, SiteError, type SourceFile } from "./problem.ts";
import { declaresContent, freePrefix } from "./read.ts";
import { Resolver } from "./resolve.ts";
import { compileTemplates } from "./template.ts";

/**
 * A site's templates, controllers, links and messages as JavaScript. The code expects `<prefix>runtime`, and
 * `<prefix>module0` and so on for `modules`; `loadSite` and `buildSite` each supply them in their own way.
 */
export interface Program {
  readonly prefix: string;
  readonly modules: readonly Module[];
  /** Function declarations. */
  readonly functions: string;
  /** An expression: the `Site` without its file sources. */
  readonly site: string;
}

export const MESSAGES = /^\/_messages(?:\.([a-z]{2,3}(?:-[a-z\d]{1,8})*))?\.ya?ml$/i;

/** Compiles all of `pages/`. Throws a `SiteError` with every problem that it finds. */
export function compile(root: string, mode: Mode): Program {
  const found = listPages(join(root, "pages"));
  const problems: Problem[] = [];
  const select = (pattern: RegExp, keyOf: (path: string) => string): [string, FoundFile][] =>
    unique(
      found.filter(({ path }) => pattern.test(path)),
      keyOf,
      problems,
    );
  const read = ({ path, onDisk }: FoundFile): SourceFile => readSource(onDisk, `pages${path}`);

  const templates = select(/\.xnode$/i, (path) => path.slice(0, -".xnode".length)).map(([path, each]) => ({
    path,
    onDisk: each.onDisk,
    file: read(each),
  }));
  const prefix = freePrefix(templates.map(({ file }) => file.text));
  const functions = new Map(
    templates.map(({ path }, index) => [path, `${prefix}${path.replace(/\W/g, "_")}$${index}`]),
  );
  const table = new ModuleTable(root);
  const resolver = new Resolver([...functions.keys()]);
  const hasContentNamespace = templates.some(({ path, file }) => declaresContent(path, file.text));
  const code = compileTemplates(
    templates,
    { mode, prefix, functions, resolver, declaresContent: hasContentNamespace },
    table,
  );

  const controllers = select(/\/controller\.[cm]?[jt]sx?$/i, folderOf).map(([folder, { path, onDisk }]) => {
    // To pass over it in silence would leave its folder unguarded.
    if (!/\.m?[jt]s$/.test(path)) problems.push(fileProblem(`pages${path}`, "Name it controller.ts or controller.js."));
    const index = table.add(onDisk);
    const missing = fileProblem(`pages${path}`, "It has no default export. Write: export default controller()…");
    table.modules[index]?.exports.set("default", () => missing);
    return [folder, `${prefix}module${index}.default`] as const;
  });

  for (const { path } of found.filter((each) => /\/(?:controllers|controler)\.m?[jt]s$/i.test(each.path))) {
    if (controllers.some(([folder]) => folder === folderOf(path))) continue;
    problems.push(fileProblem(`pages${path}`, "Did you mean controller.ts? If it is none, start its name with _."));
  }

  const linkFiles = select(/\/links\.ya?ml$/i, folderOf).map(([folder, each]) => [folder, read(each)] as const);
  const links = Object.fromEntries(linkFiles.map(([folder, file]) => [folder, readLinksFile(file)]));

  const localeOf = (path: string): string => MESSAGES.exec(path)?.[1] ?? "";
  const messageFiles = select(MESSAGES, localeOf).map(([locale, each]) => [locale, read(each)] as const);
  const messages = Object.fromEntries(messageFiles.map(([locale, file]) => [locale, readMessagesFile(file)]));

  const files = found
    .filter(({ path, isOutside }) => !isOutside && !isPageSource(path))
    .map(({ path }) => path)
    .filter((path) => controllers.some(([folder]) => path.startsWith(folder)));

  for (const file of [
    ...templates.map(({ file }) => file),
    ...[...linkFiles, ...messageFiles].map(([, file]) => file),
  ]) {
    problems.push(...file.problems.sort((first, second) => first.line - second.line || first.column - second.column));
  }
  if (problems.length > 0) throw new SiteError(problems);

  const site = `{
  mode: "${mode}",
  templates: ${objectOf([...functions])},
  controllers: ${objectOf(controllers)},
  links: ${jsonOf(links)},
  files: ${jsonOf(files)},
  messages: ${messageFiles.length > 0 ? `${prefix}runtime.messages(${jsonOf(messages)}, "${mode}")` : "undefined"},
}`;
  return { prefix, modules: table.modules, functions: code, site };
}

/** The files under `pages/`, without those of editors. */
export function listPages(folder: string): FoundFile[] {
  return walk(folder, (name) => /^[.#]|^node_modules$/.test(name));
}

/** Data as code. `JSON.parse` loads faster than a literal, and gives `__proto__` no special meaning. */
export function jsonOf(value: unknown): string {
  return `JSON.parse(${JSON.stringify(JSON.stringify(value))})`;
}

function unique(
  files: readonly FoundFile[],
  keyOf: (path: string) => string,
  problems: Problem[],
): [string, FoundFile][] {
  const byKey = new Map<string, FoundFile>();
  for (const file of files) {
    const twin = byKey.get(keyOf(file.path));
    if (twin) problems.push(fileProblem(`pages${file.path}`, `It has the same job as pages${twin.path}. Keep one.`));
    else byKey.set(keyOf(file.path), file);
  }
  return [...byKey];
}

function objectOf(entries: readonly (readonly [string, string])[]): string {
  return `{${entries.map(([key, value]) => `\n    ${JSON.stringify(key)}: ${value},`).join("")}\n  }`;
}
