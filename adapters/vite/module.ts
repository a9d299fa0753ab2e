// The code of `utopia:site` in Vite's graph.
import { isAbsolute, join, sep } from "node:path";
import type { Rollup } from "vite";
import { UserError } from "../../src/base/user-error.ts";
import { SITE_MODULE, siteModule } from "../../src/bundler/entries.ts";
import type { Program } from "../../src/compiler/compile.ts";
import type { Module } from "../../src/compiler/imports.ts";
import { SiteError } from "../../src/compiler/problem.ts";
import type { Compilation } from "./compiled-site.ts";

export const SITE_ID = `\0${SITE_MODULE}`;

/** Where a build keeps the site's files, below its output folder. A Worker finds them at that path of its binding. */
export const FILES_FOLDER = "_utopia";
export const STORED_PATH = `${FILES_FOLDER}/assets`;

const quote = JSON.stringify;

export interface ModuleOptions {
  /** An expression for the URL of the folder that holds `assets`, or nothing in a Worker. */
  readonly folderUrl: string | undefined;
  readonly isBuild: boolean;
  /** The URL of Vite's script, if pages are to load it. */
  readonly clientUrl: string | undefined;
}

export function moduleCode({ program, manifests, assetPaths }: Compilation, options: ModuleOptions): string {
  const { folderUrl, isBuild, clientUrl } = options;
  const location = folderUrl ?? `undefined, "/${STORED_PATH}"`;
  const { code, prefix } = siteModule(
    { ...program, modules: program.modules.map(forVite) },
    manifests,
    assetPaths,
    location,
  );
  const reloading = `import { withViteClient as ${prefix}withViteClient } from "utopia-fetch/internal/vite";
site.templates = ${prefix}withViteClient(site.templates, ${quote(clientUrl)});`;
  return [code, ...(isBuild ? [] : exportChecks(program)), clientUrl ? reloading : ""].join("\n");
}

function forVite(module: Module): Module {
  if (module.type === "bytes") {
    throw new UserError(`A template imports ${module.specifier} as bytes, which Vite cannot do. Read it in a module.`);
  }
  const isText = module.type === "text" || module.specifier.endsWith(".txt");
  return { ...module, specifier: module.specifier.replaceAll(sep, "/") + (isText ? "?raw" : ""), type: undefined };
}

/** Outside a build, Vite gives `undefined` for a name that a module does not export, and a template would write nothing. */
function exportChecks({ modules, prefix }: Program): string[] {
  return modules.flatMap(({ specifier, exports }, index) =>
    [...(isAbsolute(specifier) ? exports : [])].map(([name, problem]) => {
      const { message } = new SiteError([problem()]);
      return `if (!(${quote(name)} in ${prefix}module${index})) throw new Error(${quote(message)});`;
    }),
  );
}

/** The error in the form from which Vite makes its overlay and its report: with the place of the first problem. */
export function asViteError(error: unknown, root: string): Error & Rollup.RollupError {
  const [first, ...others] = error instanceof SiteError ? error.problems : [];
  if (!first) return error as Error;
  const { file, line, column, message, frame } = first;
  const id = join(root, file);
  const text = others.length > 0 ? `${message}\n\n${new SiteError(others).message}` : message;
  const placed = Object.assign(new Error(`${file}:${line}:${column}: ${text}`), { id, frame, plugin: "utopia" });
  return Object.assign(placed, { loc: { file: id, line, column }, stack: "" });
}
