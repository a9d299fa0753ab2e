import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { firstOf } from "../base/awaitable.ts";
import { checkNames, checkOption } from "../base/options.ts";
import { appFile, siteRoot } from "../compiler/folder.ts";
import { type Problem, SiteError } from "../compiler/problem.ts";
import type { App } from "../core/contract.ts";
import { builtInSource, type FileSource, hiding, isHostSetting, isPageSource } from "../layers/static/files.ts";
import * as runtime from "../site/content/runtime.ts";
import { MODES, type Mode, type Site } from "../site/site.ts";
import { assemble, defaultStack } from "../site/stack.ts";
import { makeClientFiles } from "./client.ts";
import { withClientFiles } from "./client-source.ts";
import { diskFiles } from "./disk/files.ts";
import { importAsBundled, importModule } from "./modules/import.ts";
import { noteLoaded } from "./modules/index.ts";
import { throwWithLocation } from "./option-error.ts";
import { compileSite } from "./program.ts";
import { type Component, readSettings } from "./settings.ts";
import { checkUnedited } from "./stale-modules.ts";

/** The options of `loadSite`, `loadApp` and `buildSite`. */
export interface SiteOptions {
  /** What `<utopia:environment>` tests. Default: `production`, or for `loadSite` the mode that `NODE_ENV` names. */
  mode?: Mode;
}

/** For each loaded site, what was probably not meant in its pages, and what is wrong in its style sheets. The commands show these. */
export const REMARKS: WeakMap<Site, Record<"notes" | "warnings", readonly Problem[]>> = new WeakMap();

/**
 * Compiles a site's folder and loads its controllers, with no build step. Throws `SiteError` if it does not compile.
 *
 * @example
 * const site = await loadSite(new URL(".", import.meta.url));
 * await serve(createApp(controllers(site), content(site)));
 */
export async function loadSite(folder: string | URL = ".", options: SiteOptions = {}): Promise<Site> {
  const { root, mode } = resolveSiteOptions(
    "loadSite",
    folder,
    options,
    MODES.find((each) => each === process.env.NODE_ENV),
  );
  const settings = readSettings(root);
  const { components, markdown, postcss } = settings;
  const { prefix, modules, assets, notes, functions, site } = await compileSite(root, mode, settings);
  const client = await makeClientFiles(assets, { root, mode, postcss, onInput: noteLoaded });
  await checkUnedited(
    modules.map(({ specifier }) => specifier),
    root,
  );
  const namespaces: Record<string, unknown>[] = [];
  for (const { specifier, type } of modules) {
    namespaces.push(await importAsBundled(specifier, root, type).catch((error) => throwWithLocation(error, root)));
  }
  const missing = modules.flatMap(({ exports }, index) =>
    [...exports].filter(([name]) => !(name in (namespaces[index] ?? {}))).map(([, problem]) => problem()),
  );
  if (missing.length > 0) throw new SiteError(missing);

  const names = modules.map((_, index) => `${prefix}module${index}`).join(", ");
  const evaluate = new Function(
    `${prefix}runtime`,
    `${prefix}modules`,
    `${prefix}assets`,
    `${prefix}files`,
    `"use strict"; const [${names}] = ${prefix}modules;\n${functions}\nreturn ${site(`${prefix}files.public`, `${prefix}files.pages`)};`,
  );
  const loaded: Site = evaluate(runtime, namespaces, client.paths, {
    public: withClientFiles(publicFiles(root, components), client),
    pages: hiding(diskFiles(join(root, "pages")), (path) => isPageSource(path, markdown !== undefined)),
  });
  REMARKS.set(loaded, { notes, warnings: client.warnings });
  return loaded;
}

/**
 * Compiles a site's folder, and returns the app that its `app.ts` or the default stack makes of it.
 *
 * @example
 * const client = createClient(await loadApp("."));
 */
export async function loadApp(folder: string | URL = ".", options: SiteOptions = {}): Promise<App> {
  return appOf(await loadSite(folder, options), folder);
}

/** Runs a site's `app.ts`. */
export async function appOf(site: Site, folder: string | URL): Promise<App> {
  const root = siteRoot(folder instanceof URL ? fileURLToPath(folder) : folder);
  const file = appFile(root);
  if (file) await checkUnedited([file], root);
  return assemble(file ? (await importModule(pathToFileURL(file).href)).default : defaultStack, site);
}

export function resolveSiteOptions(
  owner: string,
  folder: string | URL,
  options: SiteOptions,
  defaultMode?: Mode,
): { root: string; mode: Mode } {
  checkNames(options, owner, ["mode"]);
  const { mode = defaultMode ?? "production" } = options;
  checkOption(MODES.includes(mode), owner, `mode must be one of ${MODES.join(", ")}.`);
  return { root: siteRoot(folder instanceof URL ? fileURLToPath(folder) : folder), mode };
}

function publicFiles(root: string, folders: readonly Component[]): FileSource {
  const own = hiding(diskFiles(join(root, "public")), isHostSetting);
  const components = folders.map(({ prefix, folder }): FileSource => {
    const files = diskFiles(folder);
    return {
      async find(path, request) {
        const inner = path.slice(prefix.length);
        const file =
          path.startsWith(`${prefix}/`) && !inner.includes("/node_modules/") && (await files.find(inner, request));
        return file ? { ...file, path, stored: undefined } : undefined;
      },
    };
  });
  const all = [own, ...components];
  if (components.length === 0) return own;
  return builtInSource({
    find: (path, request) =>
      path.startsWith("/_components/") ? firstOf(all, (source) => source.find(path, request)) : own.find(path, request),
  });
}
