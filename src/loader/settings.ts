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

/** What `utopia` says in a site's `package.json`. */
export interface Settings {
  readonly components: readonly Component[];
  /** Packages that are left out of the bundle, such as native addons. */
  readonly external: readonly string[];
  /** Whether the `.md` files under `pages/` are pages. */
  readonly markdown: boolean;
  /** Whether `instrument.ts` runs before any other module. */
  readonly instrument: boolean;
  /** Whether a build writes `worker.js`. */
  readonly worker: boolean;
}

export function readSettings(root: string): Settings {
  const { utopia = {} } = readPackage(join(root, "package.json"));
  checkNames(utopia, "package.json: utopia", ["components", "external", "markdown", "instrument", "worker"]);
  const { components = [], external = [] } = utopia;
  function readSwitch(name: string, fallback: boolean): boolean {
    const { [name]: value = fallback } = utopia;
    if (typeof value === "boolean") return value;
    throw new UserError(`package.json: utopia.${name} must be true or false.`);
  }
  if (!isNames(external)) throw new UserError("package.json: utopia.external must be a list of package names.");
  const named = isNames(components) ? components.map((name) => [name, undefined] as const) : entriesOf(components);

  return {
    external,
    markdown: readSwitch("markdown", false),
    instrument: readSwitch("instrument", false),
    worker: readSwitch("worker", true),
    components: named.flatMap(([name, subfolder]) => {
      const installed = findComponent(root, name);
      // Most packages keep their browser files in dist, which the URL may leave out.
      const folders = subfolder === undefined ? [installed, join(installed, "dist")] : [join(installed, subfolder)];
      if (!existsSync(folders[0] ?? "")) throw new UserError(`package.json: ${name} has no folder "${subfolder}".`);
      return folders.map((folder) => ({ prefix: `/_components/${name}`, folder }));
    }),
  };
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
