// The files that templates name with `asset()`, under names that hold a hash of their content.
import { basename, join, relative, sep } from "node:path";
import { type BuildOptions, type BuildResult, build, type Loader, type Plugin } from "esbuild";
import { mimes } from "mrmime";
import { type Asset, isServerOnly } from "../compiler/asset-calls.ts";
import { isFile } from "../compiler/folder.ts";
import { fileProblem, type Problem, SiteError } from "../compiler/problem.ts";
import { readPath } from "../http/path.ts";
import { isHidden } from "../layers/static/files.ts";
import { extensionAt } from "../layers/static/media-types.ts";
import type { Mode } from "../site/site.ts";
import { bundlerError } from "./bundler-error.ts";
import { hashFile } from "./disk/files.ts";

export interface ClientFiles {
  /** For each asset, its path in `site.public`. */
  readonly paths: readonly string[];
  /** The bundler's output files, by path. */
  readonly bundled: ReadonlyMap<string, Uint8Array>;
  /** For each hashed path that is not bundled, the file of `public/` that it serves. */
  readonly aliases: ReadonlyMap<string, Asset>;
}

export interface ClientOptions {
  readonly root: string;
  readonly mode: Mode;
  /** Called with each file that was read. */
  onInput?(path: string): void;
}

const FOLDER = "_assets";
const MEDIA = [
  ...Object.keys(mimes).filter((extension) => /^(?:image|font|audio|video)\//.test(mimes[extension] ?? "")),
  "ico",
  "eot",
  "cur",
];

/** Throws one `SiteError` with the problems of all the assets. */
export async function makeClientFiles(assets: readonly Asset[], options: ClientOptions): Promise<ClientFiles> {
  const bundled = new Map<string, Uint8Array>();
  const aliases = new Map<string, Asset>();
  const problems: Problem[] = [];

  async function pathFor(asset: Asset): Promise<string> {
    const { onDisk, publicPath } = asset;
    options.onInput?.(onDisk);
    if (publicPath === undefined) return bundleEntry(onDisk, options, bundled);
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
  return { paths, bundled, aliases };
}

async function bundleEntry(entry: string, options: ClientOptions, bundled: Map<string, Uint8Array>): Promise<string> {
  const { root } = options;
  const isStyle = entry.endsWith(".css");
  const buildOptions = buildOptionsFor(entry, isStyle, options);
  const asModule = await build({ ...buildOptions, format: "esm" }).catch((error: unknown) => {
    throw bundlerError(error, root);
  });
  const { outputFiles = [], metafile } = (!isStyle && (await asClassicScript(asModule, buildOptions))) || asModule;
  for (const input of Object.keys(metafile?.inputs ?? {})) options.onInput?.(join(root, input));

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

function buildOptionsFor(entry: string, isStyle: boolean, { root, mode }: ClientOptions): BuildOptions {
  // In a script a file's relative URL would be resolved against the page, so the file is inlined as a data URL.
  const loader: Loader = isStyle ? "file" : "dataurl";
  return {
    entryPoints: [entry],
    absWorkingDir: root,
    outdir: join(root, FOLDER),
    entryNames: "[name]-[hash]",
    assetNames: "[name]-[hash]",
    loader: Object.fromEntries(
      MEDIA.filter((extension) => extension !== "ts" && extension !== "mts").map((extension) => [
        `.${extension}`,
        loader,
      ]),
    ),
    plugins: [serverFilesPlugin(root), publicFilesPlugin(root)],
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

/**
 * In a style sheet, a path that starts with `/` is a site path. If it names a file of `public/`, that file is bundled.
 */
function publicFilesPlugin(root: string): Plugin {
  return {
    name: "public files",
    setup({ onResolve }) {
      onResolve({ filter: /^\/[^/]/ }, ({ path, kind }) => {
        if (kind !== "url-token" && kind !== "import-rule") return undefined;
        const [, encoded = "", suffix] = /^([^?#]*)(.*)$/s.exec(path) ?? [];
        const { name = "/" } = readPath(encoded);
        const onDisk = join(root, "public", name.replaceAll("/", sep));
        return !isHidden(name) && isFile(onDisk) ? { path: onDisk, suffix } : { path, external: true };
      });
    },
  };
}
