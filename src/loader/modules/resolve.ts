import { isBuiltin, type ResolveFnOutput, type ResolveHookContext } from "node:module";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { type Awaitable, andThen, attempt } from "../../base/awaitable.ts";
import { UserError } from "../../base/user-error.ts";
import {
  findAlias,
  findImport,
  findModule,
  isInstalled,
  isOwnPackage,
  isPathImport,
  type RunEsbuild,
} from "../../compiler/find-import.ts";
import { isFile, isOwnFile } from "../../compiler/folder.ts";
import { onlyOnWorkers } from "../hosts.ts";
import { importedNames } from "./imported-names.ts";

/** The query by which `resolveModule` tells `loadModule` which exports are wanted of a CommonJS module. */
export const NAMES_PARAMETER = "utopia-names";

type Next = (specifier: string, context: ResolveHookContext) => Awaitable<ResolveFnOutput>;

/**
 * A site's own files are found as esbuild finds them. A package is found as Node finds it, so that the host program
 * shares its instance; where Node finds nothing, esbuild is asked.
 */
export function resolveModule(
  run: RunEsbuild,
  specifier: string,
  context: ResolveHookContext,
  next: Next,
): Awaitable<ResolveFnOutput> {
  // A second copy of this package could not read the state that the running copy keeps on requests.
  if (isOwnPackage(specifier)) return next(specifier, { ...context, parentURL: import.meta.url });
  if (specifier.startsWith("cloudflare:")) throw new UserError(onlyOnWorkers(specifier));
  const importer = context.parentURL?.startsWith("file:") ? fileURLToPath(context.parentURL) : undefined;
  if (!importer || isOwnFile(importer) || isBuiltin(specifier) || URL.canParse(specifier)) {
    return next(specifier, context);
  }

  const folder = dirname(join(importer, /[\\/]$/.test(importer) ? "index.js" : ""));
  const asNode = (): Awaitable<ResolveFnOutput> =>
    attempt(
      () => next(specifier, context),
      (error) =>
        andThen(findImport(run, specifier, folder), (found) => {
          if (!found) throw error;
          return next(urlOf(found), context);
        }),
    );
  const own = isInstalled(importer) ? undefined : findOwn(run, specifier, folder);
  const resolved = andThen(own, (found) => (found ? next(urlOf(found), context) : asNode()));
  return andThen(resolved, (result) => withUsage(result, importer, specifier, context));
}

function findOwn(run: RunEsbuild, specifier: string, folder: string): Awaitable<string | undefined> {
  return isPathImport(specifier) ? findModule(resolve(folder, specifier)) : findAlias(run, specifier, folder);
}

/** A path from esbuild may end in the query of its import. */
function urlOf(path: string): string {
  const [, file = path, suffix = ""] = isFile(path) ? [] : (/^(.*)([?#][^\\/]*)$/.exec(path) ?? []);
  return pathToFileURL(file).href + suffix;
}

/** Adds to the URL what `loadModule` has to know about how the module is imported. */
function withUsage(
  result: ResolveFnOutput,
  importer: string,
  specifier: string,
  { importAttributes }: ResolveHookContext,
): ResolveFnOutput {
  const { url, format } = result;
  if (!url.startsWith("file:") || importAttributes?.type) return result;
  if (url.endsWith(".wasm")) {
    // Newer versions of Node export an instance's exports. A module that imports those by name keeps that behaviour.
    const wantsModule = importedNames(importer, specifier)?.has("default") ?? true;
    return wantsModule ? { ...result, url: `${url}?module` } : result;
  }
  if (format === "module" || !/\.c?js$/.test(url) || isInstalled(importer)) return result;
  const names = [...(importedNames(importer, specifier) ?? [])];
  if (names.every((name) => name === "default")) return result;
  return { ...result, url: `${url}?${new URLSearchParams(names.map((name) => [NAMES_PARAMETER, name]))}` };
}
