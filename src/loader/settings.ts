import { existsSync } from "node:fs";
import { join } from "node:path";
import { checkNames } from "../base/options.ts";
import { UserError } from "../base/user-error.ts";
import { readSource } from "../compiler/decode.ts";
import { findPackage } from "../compiler/folder.ts";

/** A folder that is served under a prefix of `public`. */
export interface Component {
  /** With no slash at the end. */
  readonly prefix: string;
  readonly folder: string;
}

export interface MarkdownSettings {
  readonly gfm: boolean;
  readonly drafts: boolean;
  /** A module, from the site's folder. */
  readonly setup: string | undefined;
}

/** What `utopia` says in a site's `package.json`. */
export interface Settings {
  readonly components: readonly Component[];
  /** Packages that are left out of the bundle, such as native addons. */
  readonly external: readonly string[];
  /** Given if the Markdown files under `pages/` are pages. */
  readonly markdown: MarkdownSettings | undefined;
  /** Whether style sheets pass through the site's PostCSS. */
  readonly postcss: boolean;
  /** The zone in which messages show dates. */
  readonly timeZone: string | undefined;
  /** Whether `instrument.ts` runs before any other module. */
  readonly instrument: boolean;
  /** Whether a build writes `worker.js`. */
  readonly worker: boolean;
}

export function readSettings(root: string): Settings {
  const { utopia = {} } = readPackage(join(root, "package.json"));
  checkNames(utopia, "package.json: utopia", [
    "components",
    "external",
    "markdown",
    "postcss",
    "timeZone",
    "instrument",
    "worker",
  ]);
  const { components = [], external = [] } = utopia;
  if (!isNames(external)) throw new UserError("package.json: utopia.external must be a list of package names.");
  const named = isNames(components) ? components.map((name) => [name, undefined] as const) : entriesOf(components);

  return {
    external,
    markdown: readMarkdown(utopia.markdown),
    postcss: readSwitch("postcss", utopia.postcss),
    timeZone: readTimeZone(utopia.timeZone),
    instrument: readSwitch("instrument", utopia.instrument),
    worker: readSwitch("worker", utopia.worker ?? true),
    components: named.flatMap(([name, subfolder]) => {
      const installed = findComponent(root, name);
      // Most packages keep their browser files in dist, which the URL may leave out.
      const folders = subfolder === undefined ? [installed, join(installed, "dist")] : [join(installed, subfolder)];
      if (!existsSync(folders[0] ?? "")) throw new UserError(`package.json: ${name} has no folder "${subfolder}".`);
      return folders.map((folder) => ({ prefix: `/_components/${name}`, folder }));
    }),
  };
}

function readSwitch(name: string, value: unknown = false): boolean {
  if (typeof value === "boolean") return value;
  throw new UserError(`package.json: utopia.${name} must be true or false.`);
}

function readMarkdown(given: unknown): MarkdownSettings | undefined {
  const isMap = typeof given === "object" && given !== null;
  if (!isMap && !readSwitch("markdown", given)) return undefined;
  const settings = (isMap ? given : {}) as Record<string, unknown>;
  checkNames(settings, "package.json: utopia.markdown", ["gfm", "drafts", "setup"]);
  const { gfm, drafts, setup } = settings;
  if (setup !== undefined && typeof setup !== "string")
    throw new UserError('package.json: utopia.markdown.setup must be a path, such as "./markdown.ts".');
  return { gfm: readSwitch("markdown.gfm", gfm), drafts: readSwitch("markdown.drafts", drafts), setup };
}

function readTimeZone(given: unknown): string | undefined {
  try {
    return given === undefined
      ? undefined
      : new Intl.DateTimeFormat("en", { timeZone: String(given) }).resolvedOptions().timeZone;
  } catch {
    throw new UserError(
      `package.json: utopia.timeZone must name a zone, such as "Europe/Berlin", not ${JSON.stringify(given)}.`,
    );
  }
}

function readPackage(path: string): { utopia?: Record<string, unknown> } {
  try {
    return existsSync(path) ? JSON.parse(readSource(path, "package.json").text) : {};
  } catch (error) {
    throw new UserError(`package.json is not JSON: ${(error as Error).message}`);
  }
}

function isNames(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((name) => typeof name === "string");
}

function entriesOf(components: unknown): [string, string][] {
  const isMap = typeof components === "object" && components && !Array.isArray(components);
  if (isMap && isNames(Object.values(components))) return Object.entries(components);
  throw new UserError('package.json: utopia.components must be ["package"] or { "package": "its/folder" }.');
}

function findComponent(root: string, name: string): string {
  if (!/^(?:@[\w-][\w.-]*\/)?[\w-][\w.-]*$/.test(name))
    throw new UserError(`package.json: "${name}" is no package's name.`);
  const folder = findPackage(root, name);
  if (!folder) throw new UserError(`The component ${name} is not installed. Run: npm install ${name}`);
  return folder;
}
