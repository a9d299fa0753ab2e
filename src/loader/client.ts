// The files that templates name with `asset()`, under names that hold a hash of their content.
import { readFile } from "node:fs/promises";
import { basename, join, relative } from "node:path";
import { type BuildOptions, type BuildResult, build, type Loader, type Plugin } from "esbuild";
import { mimes } from "mrmime";
import { type Asset, isServerOnly } from "../compiler/asset-calls.ts";
import { fileProblem, formatProblem, type Problem, SiteError } from "../compiler/problem.ts";
import { extensionAt } from "../layers/static/media-types.ts";
import type { Mode } from "../site/site.ts";
import { bundlerError, problemOf } from "./bundler-error.ts";
import { hashFile } from "./disk/files.ts";
import { type StyleOptions, stylesPlugin } from "./styles/index.ts";
import { loadPostcss } from "./styles/postcss.ts";

export interface ClientFiles {
  /** For each asset, its path in `site.public`. */
  readonly paths: readonly string[];
  /** The bundler's output files, by path. */
  readonly bundled: ReadonlyMap<string, Uint8Array>;
  /** For each hashed path that is not bundled, the file of `public/` that it serves. */
  readonly aliases: ReadonlyMap<string, Asset>;
  /** What is wrong in the style sheets, but does not stop the build. */
  readonly warnings: readonly Problem[];
}

export interface ClientOptions {
  readonly root: string;
  readonly mode: Mode;
  readonly postcss: boolean;
  /** Called with each file that was read. */
  onInput?(path: string): void;
}

/** What the bundles of one site share. */
interface Bundling extends StyleOptions {
  readonly mode: Mode;
  readonly bundled: Map<string, Uint8Array>;
  /** By their place, as two bundles may import one style sheet. */
  readonly warnings: Map<string, Problem>;
}

const FOLDER = "_assets";
const MEDIA = new Set([
  ...Object.keys(mimes).filter(
    (extension) => /^(?:image|font|audio|video)\//.test(mimes[extension] ?? "") && !/^m?ts$/.test(extension),
  ),
  "ico",
  "eot",
  "cur",
]);

/** Throws one `SiteError` with the problems of all the assets. */
export async function makeClientFiles(assets: readonly Asset[], options: ClientOptions): Promise<ClientFiles> {
  const { root, mode, postcss, onInput = () => {} } = options;
  const process = postcss && assets.some(isStyleEntry) ? await loadPostcss(root, onInput) : undefined;
  const bundling: Bundling = { root, mode, process, onInput, bundled: new Map(), warnings: new Map() };
  const aliases = new Map<string, Asset>();
  const problems: Problem[] = [];

  async function pathFor(asset: Asset): Promise<string> {
    const { onDisk, publicPath } = asset;
    onInput(onDisk);
    if (publicPath === undefined) return bundleEntry(asset, bundling);
    // It stays in its folder, where the relative URLs in it still lead to its neighbours.
    const dot = extensionAt(publicPath);
    const path = `${publicPath.slice(0, dot)}-${(await hashFile(onDisk)).slice(0, 10)}${publicPath.slice(dot)}`;
    aliases.set(path, asset);
    return path;
  }
  function noteProblems(error: unknown): string {
    if (!(error instanceof SiteError)) throw error;
    problems.push(...error.problems);
    return "";
  }

  const paths = await Promise.all(assets.map((asset) => pathFor(asset).catch(noteProblems)));
  if (problems.length > 0) throw new SiteError(problems);
  return { paths, bundled: bundling.bundled, aliases, warnings: [...bundling.warnings.values()] };
}

function isStyleEntry({ onDisk, publicPath }: Asset): boolean {
  return publicPath === undefined && /\.css$/i.test(onDisk);
}

async function bundleEntry(asset: Asset, options: Bundling): Promise<string> {
  const { root, bundled, warnings, onInput } = options;
  const [entry, isStyle] = [asset.onDisk, isStyleEntry(asset)];
  const buildOptions = buildOptionsFor(entry, isStyle, options);
  const asModule = await build({ ...buildOptions, format: "esm" }).catch((error: unknown) => {
    throw bundlerError(error, root);
  });
  const { outputFiles = [], metafile } = (!isStyle && (await asClassicScript(asModule, buildOptions))) || asModule;
  for (const input of Object.keys(metafile?.inputs ?? {})) onInput(join(root, input));
  // After PostCSS, the bundler's own places are those in its output.
  for (const warning of isStyle ? asModule.warnings.filter(({ pluginName }) => pluginName || !options.process) : []) {
    const problem = problemOf(warning, root);
    warnings.set(formatProblem(problem), problem);
  }

  const [name = "", main] = Object.entries(metafile?.outputs ?? {}).find(([, { entryPoint }]) => entryPoint) ?? [];
  if (main?.cssBundle) {
    const message =
      "It imports a style sheet, which no page would load. Link that with an asset() of its own, or use @import in one.";
    throw new SiteError([fileProblem(relative(root, entry), message)]);
  }
  for (const { path, contents } of outputFiles) bundled.set(`/${FOLDER}/${basename(path).normalize()}`, contents);
  return `/${FOLDER}/${basename(name).normalize()}`;
}

/** A script that uses no module features is wrapped in a function, so that it works with or without `type="module"`. */
async function asClassicScript(
  { metafile }: BuildResult,
  buildOptions: BuildOptions,
): Promise<BuildResult | undefined> {
  const outputs = Object.values(metafile?.outputs ?? {});
  if (
    outputs.some(
      ({ exports = [], imports }) => exports.length > 0 || imports.some(({ kind }) => kind === "import-statement"),
    )
  )
    return undefined;
  // This fails at a top-level await, and at import.meta.
  return build({ ...buildOptions, format: "iife", logOverride: { "empty-import-meta": "error" } }).catch(
    () => undefined,
  );
}

function buildOptionsFor(entry: string, isStyle: boolean, options: Bundling): BuildOptions {
  const { root, mode } = options;
  // In a script a file's relative URL would be resolved against the page, so the file is inlined as a data URL.
  const loader: Loader = isStyle ? "file" : "dataurl";
  return {
    entryPoints: [entry],
    absWorkingDir: root,
    outdir: join(root, FOLDER),
    entryNames: "[name]-[hash]",
    assetNames: "[name]-[hash]",
    plugins: [serverFilesPlugin(root), ...(isStyle ? [stylesPlugin(options)] : []), mediaPlugin(loader)],
    // A package names its style sheet in a field and an export condition of their own.
    ...(isStyle && { mainFields: ["style", "browser", "module", "main"], conditions: ["style", "module"] }),
    platform: "browser",
    target: "es2022",
    define: { "process.env.NODE_ENV": JSON.stringify(mode) },
    bundle: true,
    minify: mode !== "development",
    sourcemap: "linked",
    metafile: true,
    write: false,
    logLevel: "silent",
  };
}

/** Refuses to bundle server code or secrets into a file for the browser. */
function serverFilesPlugin(root: string): Plugin {
  const hint = 'Move what both need to a module of its own. For a type alone, write "import type"';
  return {
    name: "server files",
    setup({ onLoad }) {
      onLoad({ filter: /(?:controller|app)\.\w+$|\.env|\.dev\.vars/ }, ({ path }) => {
        if (!isServerOnly(path, root)) return undefined;
        return { errors: [{ text: `${relative(root, path)} is the server's, and visitors must not get it. ${hint}` }] };
      });
    },
  };
}

/** Loads images, fonts, sounds and videos, whatever the case of their extension. */
function mediaPlugin(loader: Loader): Plugin {
  return {
    name: "media files",
    setup({ onLoad }) {
      onLoad({ filter: /\.\w+$/, namespace: "file" }, async ({ path, with: { type } }) => {
        const extension = path.slice(extensionAt(path) + 1).toLowerCase();
        return MEDIA.has(extension) && !type ? { contents: await readFile(path), loader } : undefined;
      });
    },
  };
}
